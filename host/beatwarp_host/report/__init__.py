"""HTML reports. `page` and `plots` are the parts; each other module is one command's report."""

"""A page to mark waves in. It needs the `studio` extra."""

"""The inputs of `beatwarp map`."""

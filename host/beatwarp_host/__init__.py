"""The host side of beatwarp: recordings, targets, the serial link and the command line."""

"""The methods that work on many leads at once, in floating point and on the host only.

Signals are arrays of shape (leads, samples), with NaN for each missing sample.
"""

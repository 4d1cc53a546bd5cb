"""Keeps released names working after they have moved. New code uses nothing from here.

`names.txt` lists the moves and `hook` serves them. Any other module here is code that only old callers need.
"""

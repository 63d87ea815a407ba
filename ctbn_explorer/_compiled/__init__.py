"""Compiled code. It allocates nothing, raises nothing and never holds the GIL.

Here math.log(0) is minus infinity, and dividing by zero gives infinity or NaN, as in NumPy.

A kernel that runs out of room returns a status that names the buffer; its caller enlarges the
buffer and runs it again from the same random state. One that has worked for a while pauses, so that
it can be stopped (`pacing.py`).

May import: nothing.
"""

"""The only code that knows the operating system.

Each module asks whether a POSIX call is there, and otherwise goes a portable way. So that way can
be tested on Linux, with the calls taken away.
"""

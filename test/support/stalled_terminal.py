"""Becomes the given command, with a terminal that nobody reads as its standard error."""

import os
import pty
import sys

unread, terminal = pty.openpty()
# The launcher reuses descriptor 3, and a terminal whose other end is closed fails at once instead of stalling.
os.dup2(unread, 20)
os.dup2(terminal, 2)
os.execv(sys.argv[1], sys.argv[1:])

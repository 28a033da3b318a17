"""Becomes the given command, with a terminal that nobody reads as its standard error."""

import os
import pty
import sys

unread, terminal = pty.openpty()
os.set_inheritable(unread, True)
os.dup2(terminal, 2)
os.execv(sys.argv[1], sys.argv[1:])

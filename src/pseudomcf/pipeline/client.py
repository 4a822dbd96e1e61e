"""The command of every rule: hand the job to a worker, or else run it in this process.

It is run as a script without site-packages, and takes built-in modules for os and socket, whose import would
double its time.
"""

import _socket
import posix
import sys

SOCKET_VARIABLE = "PSEUDOMCF_WORKERS"


def main(arguments: list[str]) -> int | str:
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        connection.connect(posix.environ[SOCKET_VARIABLE.encode()])
    except (KeyError, OSError):
        posix.execv(sys.executable, [sys.executable, "-P", "-m", "pseudomcf.steps", *arguments])
    # The worker is handed our output stream, so that what the job prints reaches the rule's log.
    output = sys.stdout.fileno().to_bytes(4, sys.byteorder)
    connection.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, output)])
    request = "\0".join([posix.getcwd(), *arguments])
    connection.sendall(request.encode(sys.getfilesystemencoding(), "surrogateescape"))
    connection.shutdown(_socket.SHUT_WR)
    status = connection.recv(1)
    if not status:
        return "The job's process was killed. It may have run out of memory."
    return status[0]


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""The command of every rule: hand the job to a worker, or else run it in this process.

It is run as a script without site-packages, so that it starts at once.
"""

import os
import socket
import sys

SOCKET_VARIABLE = "PSEUDOMCF_WORKERS"


def main(arguments: list[str]) -> int | str:
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[SOCKET_VARIABLE])
        except (KeyError, OSError):
            os.execv(sys.executable, [sys.executable, "-P", "-m", "pseudomcf.steps", *arguments])
        socket.send_fds(connection, [b"."], [sys.stdout.fileno()])
        connection.sendall(b"\0".join(map(os.fsencode, [os.path.realpath("."), *arguments])))
        connection.shutdown(socket.SHUT_WR)
        status = connection.recv(1)
    return status[0] if status else "The job's process was killed. It may have run out of memory."


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

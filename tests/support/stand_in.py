"""A system whose every deed is known: it delays each picture, and drops or blots some.

usage: stand_in.py PORT DELAY_MS DROPPED BLOTTED BYTES

A picture's number is its first sample. DROPPED and BLOTTED are lists of numbers; a blotted picture
loses its mark. For each picture a datagram of BYTES goes to PORT.
"""

import queue
import socket
import sys
import threading
import time

port, delay_ms, datagram_bytes = int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[5])
dropped, blotted = ({int(word) for word in text.split()} for text in sys.argv[3:5])
waiting = queue.Queue()


def show():
    while True:
        due, data = waiting.get()
        time.sleep(max(due - time.monotonic(), 0))
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


threading.Thread(target=show, daemon=True).start()
link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
header = sys.stdin.buffer.readline()
width, height = (int(field[1:]) for field in header.split()[1:3])
waiting.put((0, header))
while sys.stdin.buffer.readline():
    picture = bytearray(sys.stdin.buffer.read(width * height * 3 // 2))
    due = time.monotonic() + delay_ms / 1000
    link.sendto(bytes(datagram_bytes), ("127.0.0.1", port))
    if picture[0] in blotted:
        picture[width * (height - 16):width * height] = bytes(width * 16)
    if picture[0] not in dropped:
        waiting.put((due, b"FRAME\n" + picture))

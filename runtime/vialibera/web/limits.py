"""What callers may ask of the web process. docs/developer/http-api.md states the same figures."""

BODY_BYTES = 16 * 1024
POSTS_PER_S = 20
POSTS_IN_A_BURST = 100
WAITING = 32
WAIT_S = 3.0
STREAMS = 32
STREAMS_PER_USER = 16
STREAM_BACKLOG_BYTES = 4 * 2**20
SLOW_CLIENT_S = 10.0
KEEP_ALIVE_S = 30
CONNECTIONS = 256
LOG_ENTRIES = 1000

"""What callers may ask of the web process. docs/developer/http-api.md states the main figures."""

BODY_BYTES = 16 * 1024
POSTS_PER_S = 20
POSTS_IN_A_BURST = 100
COMMANDS_FORESEEN = 64
# Commands that wait for the scan, and look-ups likewise. Beyond these the answer is 503.
WAITING = 32
WAIT_S = 3.0
STREAMS = 32
STREAMS_PER_USER = 16
# A client that is this far behind, or stalls this long, is disconnected.
STREAM_BACKLOG_BYTES = 4 * 2**20
SLOW_CLIENT_S = 10.0
KEEP_ALIVE_S = 30
# One more closes the one idle longest. As many again may be in their TLS handshake.
CONNECTIONS = 256
LOG_ENTRIES = 1000
HISTORY_READS = 8
HISTORY_READ_S = 5.0
HISTORY_FILTER_CHARACTERS = 300

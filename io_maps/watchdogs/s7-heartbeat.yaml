# Siemens S7, running the heartbeat block of deploy/s7. Not tried on hardware.
# The map names the word that is sent, and the word in which the PLC program echoes it.
format: 1
protocol: s7
feed: heartbeat

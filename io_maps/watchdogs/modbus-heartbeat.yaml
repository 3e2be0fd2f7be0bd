# A PLC that serves Modbus, running the heartbeat block of deploy/modbus. Not tried on hardware.
# The map names the holding register that is sent, and the register in which the program echoes it.
format: 1
protocol: modbus
feed: heartbeat

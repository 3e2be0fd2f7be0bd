# Beckhoff BK9000 bus coupler. From the vendor's documentation; not tried on hardware.
# Its watchdog starts with the first write, and its time can be changed only before that.
format: 1
protocol: modbus
time_unit: 1ms
outputs: [00001-065536, 40001-44096, 44609-465536]      # its settings lie from 0x1000 to 0x11FF
clear:
  - {register: 0x1121, value: 0xBECF, optional: true}
  - {register: 0x1121, value: 0xAFFE, optional: true}
arm:
  - {register: 0x1120, value: time, if_different: true}
  - {register: 0x1122, value: 0, if_different: true}    # at 1, anybody's reads would feed it
verify:
  - {register: 0x1120, value: time}
  - {register: 0x1122, value: 0}
feed: outputs
model: beckhoff-bk9000

# WAGO 750 Modbus couplers. From the vendor's documentation; not tried on hardware.
format: 1
protocol: modbus
time_unit: 100ms                                           # unconfirmed: time it on your model
most_bits_per_write: 800
# From address 512 on, every table shows the outputs a second time. Settings lie from 0x1000.
outputs_read_at: 0x0200
inputs: [00001-00512, 01025-065536, 10001-10512, 11025-165536,
         30001-30512, 30769-365536, 40001-40512, 40769-465536]
outputs: [00001-00512, 01025-065536, 40001-40512, 40769-44096, 412289-465536]
expired: {register: 0x1006, value: 2}
stop:
  - {register: 0x1008, value: 0x55AA}                      # ends a fault, and unlocks the settings
arm:
  - {register: 0x1000, value: time, if_different: true}
  - {register: 0x1001, value: 0xC000, if_different: true}  # only functions 15 and 16 feed it
  - {register: 0x1003, value: 1}                           # only a changed value triggers it,
  - {register: 0x1003, value: 2}                           # whatever the register held
verify:
  - {register: 0x1000, value: time}
  - {register: 0x1001, value: 0xC000}
  - {register: 0x1006, value: 1, once_armed: true}         # running
feed: outputs
model: wago-750

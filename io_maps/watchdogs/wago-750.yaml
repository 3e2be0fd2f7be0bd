# WAGO 750 Modbus couplers. From the vendor's documentation; not tried on hardware.
format: 1
protocol: modbus
time_unit: 100ms                                           # unconfirmed: time it on your model
most_bits_per_write: 800
outputs_read_at: 0x0200
clear:
  - {register: 0x1007, value: 1, optional: true}           # restart after expiry
arm:
  - {register: 0x1000, value: time, if_different: true}
  - {register: 0x1001, value: 0xC000, if_different: true}  # only functions 15 and 16 feed it
  - {register: 0x1003, value: 1}                           # trigger
verify:
  - {register: 0x1000, value: time}
  - {register: 0x1006, value: 1}                           # 1 running, 2 expired
feed: outputs
model: wago-750

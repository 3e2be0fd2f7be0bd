# A template for the watchdog profile of a Modbus module, with every key. Its addresses are made up:
# take yours from the module's manual, delete what you do not need, and prove the result at the rack
# (docs/plc/commissioning.md). The shipped profiles are in io_maps/watchdogs/.
#
# A step names a holding `register` or a `coil`, counted from 0 as in the protocol. Its `value` is a
# number, or `time` for the map's watchdog time. A device with no outputs is not armed.
format: 1
protocol: modbus

# What the module counts its time in. The default is 1ms.
time_unit: 10ms

# What feeds the watchdog: `outputs` for each write of the outputs, which is the default, or
# `heartbeat` for a counter that a PLC program echoes.
feed: outputs

# Written on each connection, `clear` first. The module may refuse an `optional` step. With
# `if_different` the value is read first and written only if it differs, for a setting that is
# locked while the watchdog runs.
clear:
  - {coil: 4144, value: 1, optional: true}
arm:
  - {register: 0x0200, value: time, if_different: true}

# Read and compared; a difference takes the device down. A step is a setting if `clear` or `arm`
# writes its place, its value is `time`, or it holds only `once_armed`. Settings are read on each
# connection, and then one a second. Any other step is a condition, such as a PLC's RUN state or a
# rack's diagnostic register. Conditions are read in every scan, even on a device with no outputs.
verify:
  - {register: 0x0200, value: time}
  - {register: 0x0201, value: 1, once_armed: true}
  - {register: 0x0210, value: 0}

# `expired` reads true once the watchdog has tripped. `stop` stops it, and is written only then, or
# with every output confirmed off when an `if_different` setting must change.
expired: {register: 0x0201, value: 2}
stop:
  - {register: 0x0202, value: 1}

# The addresses that a map may use. If a terminal has two addresses, leave one of them out. The
# default is those of the `model`, or any.
inputs: [10001-10512, 30001-30256]
outputs: [00001-00512, 40001-40256]

# For a module that takes fewer than 1968 coils in one write.
most_bits_per_write: 800

# Added to an output's address, for a module whose outputs read back elsewhere.
outputs_read_at: 0

# How the emulator behaves as this device: generic, beckhoff-bk9000 or wago-750.
model: generic

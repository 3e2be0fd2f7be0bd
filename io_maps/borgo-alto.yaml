# Borgo Alto split across a Modbus TCP module and an S7 PLC, at the emulator's loopback ports.
format: 1
scan: 20ms

devices:
  io1:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 5020
    unit: 1
    stale_after: 200ms
    watchdog: {profile: beckhoff-bk9000, time: 500ms}
  plc1:
    protocol: s7
    host: 127.0.0.1
    port: 1102
    rack: 0
    slot: 1
    stale_after: 200ms
    watchdog: {profile: s7-heartbeat, time: 500ms, send: DB2.DBW0, echo: DB1.DBW0}

wires:
  section.A1.clear: {device: io1, address: "10001"}
  section.A2.clear: {device: io1, address: "10002"}
  section.I.clear: {device: io1, address: "10003"}
  section.II.clear: {device: io1, address: "10004"}
  section.III.clear: {device: io1, address: "10005"}
  section.C1.clear: {device: io1, address: "10006"}
  section.C2.clear: {device: io1, address: "10007"}
  section.B1.clear: {device: io1, address: "10008"}
  section.B2.clear: {device: io1, address: "10009"}
  section.SW.clear: {device: io1, address: "10010"}
  point.1a.normal: {device: io1, address: "10011"}
  point.1a.reverse: {device: io1, address: "10012"}
  key.1a.in: {device: io1, address: "10013"}
  key.1a.turned: {device: io1, address: "10014"}
  point.1b.normal: {device: io1, address: "10015"}
  point.1b.reverse: {device: io1, address: "10016"}
  key.1b.in: {device: io1, address: "10017"}
  key.1b.turned: {device: io1, address: "10018"}
  point.2a.normal: {device: io1, address: "10019"}
  point.2a.reverse: {device: io1, address: "10020"}
  key.2a.in: {device: io1, address: "10021"}
  point.2b.normal: {device: io1, address: "10022"}
  point.2b.reverse: {device: io1, address: "10023"}
  key.2b.in: {device: io1, address: "10024"}
  point.3a.normal: {device: io1, address: "10025"}
  point.3a.reverse: {device: io1, address: "10026"}
  key.3a.in: {device: io1, address: "10027"}
  point.3b.normal: {device: io1, address: "10028"}
  point.3b.reverse: {device: io1, address: "10029"}
  key.3b.in: {device: io1, address: "10030"}
  crossing.PL1.closed: {device: io1, address: "10031"}
  line.LW1.clear: {device: io1, address: "10032"}
  line.LW1.outbound: {device: io1, address: "10033"}
  line.LW2.clear: {device: io1, address: "10034"}
  line.LW2.outbound: {device: io1, address: "10035"}
  section.II.full_code: {device: io1, address: "00001"}
  key.1a.release: {device: io1, address: "00002"}
  point.1a.drive_normal: {device: io1, address: "00003"}
  point.1a.drive_reverse: {device: io1, address: "00004"}
  point.1a.blue: {device: io1, address: "00005"}
  key.1a.lamp_steady: {device: io1, address: "00006"}
  key.1a.lock_release: {device: io1, address: "00007"}
  point.1a.local_enable: {device: io1, address: "00008"}
  key.1b.release: {device: io1, address: "00009"}
  point.1b.drive_normal: {device: io1, address: "00010"}
  point.1b.drive_reverse: {device: io1, address: "00011"}
  point.1b.blue: {device: io1, address: "00012"}
  key.1b.lamp_steady: {device: io1, address: "00013"}
  key.1b.lock_release: {device: io1, address: "00014"}
  point.1b.local_enable: {device: io1, address: "00015"}
  key.2a.release: {device: io1, address: "00016"}
  point.2a.drive_normal: {device: io1, address: "00017"}
  point.2a.drive_reverse: {device: io1, address: "00018"}
  point.2a.blue: {device: io1, address: "00019"}
  key.2b.release: {device: io1, address: "00020"}
  point.2b.drive_normal: {device: io1, address: "00021"}
  point.2b.drive_reverse: {device: io1, address: "00022"}
  point.2b.blue: {device: io1, address: "00023"}
  key.3a.release: {device: io1, address: "00024"}
  point.3a.drive_normal: {device: io1, address: "00025"}
  point.3a.drive_reverse: {device: io1, address: "00026"}
  point.3a.blue: {device: io1, address: "00027"}
  key.3b.release: {device: io1, address: "00028"}
  point.3b.drive_normal: {device: io1, address: "00029"}
  point.3b.drive_reverse: {device: io1, address: "00030"}
  point.3b.blue: {device: io1, address: "00031"}
  signal.H1.proceed: {device: io1, address: "00032"}
  signal.H1.steady: {device: io1, address: "00033"}
  signal.H1.flashing: {device: io1, address: "00034"}
  signal.H1.direct: {device: io1, address: "00035"}
  signal.H1.next_clear: {device: io1, address: "00036"}
  signal.H1.next_60: {device: io1, address: "00037"}
  signal.H1.next_100: {device: io1, address: "00038"}
  signal.H1.next_direct: {device: io1, address: "00039"}
  signal.H2.proceed: {device: io1, address: "00040"}
  signal.H2.steady: {device: io1, address: "00041"}
  signal.H2.flashing: {device: io1, address: "00042"}
  signal.H2.direct: {device: io1, address: "00043"}
  signal.H2.next_clear: {device: io1, address: "00044"}
  signal.H2.next_60: {device: io1, address: "00045"}
  signal.H2.next_100: {device: io1, address: "00046"}
  signal.H2.next_direct: {device: io1, address: "00047"}
  signal.H3.proceed: {device: io1, address: "00048"}
  signal.H3.steady: {device: io1, address: "00049"}
  signal.H3.flashing: {device: io1, address: "00050"}
  signal.H3.direct: {device: io1, address: "00051"}
  signal.H3.next_clear: {device: io1, address: "00052"}
  signal.H3.next_60: {device: io1, address: "00053"}
  signal.H3.next_100: {device: io1, address: "00054"}
  signal.H3.next_direct: {device: io1, address: "00055"}
  signal.H4.proceed: {device: io1, address: "00056"}
  signal.H4.steady: {device: io1, address: "00057"}
  signal.H4.flashing: {device: io1, address: "00058"}
  signal.H4.direct: {device: io1, address: "00059"}
  signal.H4.next_clear: {device: io1, address: "00060"}
  signal.H4.next_60: {device: io1, address: "00061"}
  signal.H4.next_100: {device: io1, address: "00062"}
  signal.H4.next_direct: {device: io1, address: "00063"}
  signal.E1.proceed: {device: io1, address: "00064"}
  signal.E1.steady: {device: io1, address: "00065"}
  signal.E1.flashing: {device: io1, address: "00066"}
  signal.E1.direct: {device: io1, address: "00067"}
  signal.E1.next_clear: {device: io1, address: "00068"}
  signal.E1.next_60: {device: io1, address: "00069"}
  signal.E1.next_100: {device: io1, address: "00070"}
  signal.E1.next_direct: {device: io1, address: "00071"}
  crossing.PL1.open: {device: io1, address: "00072"}
  line.LW1.request: {device: io1, address: "00073"}
  line.LW2.request: {device: io1, address: "00074"}
  section.SE.clear: {device: plc1, address: DB1.DBX2.0}
  section.1a.clear: {device: plc1, address: DB1.DBX2.1}
  section.1b.clear: {device: plc1, address: DB1.DBX2.2}
  section.2a.clear: {device: plc1, address: DB1.DBX2.3}
  section.2b.clear: {device: plc1, address: DB1.DBX2.4}
  section.3a.clear: {device: plc1, address: DB1.DBX2.5}
  section.3b.clear: {device: plc1, address: DB1.DBX2.6}
  section.4a.clear: {device: plc1, address: DB1.DBX2.7}
  section.4b.clear: {device: plc1, address: DB1.DBX3.0}
  section.9.clear: {device: plc1, address: DB1.DBX3.1}
  point.4a.normal: {device: plc1, address: DB1.DBX3.2}
  point.4a.reverse: {device: plc1, address: DB1.DBX3.3}
  key.4a.in: {device: plc1, address: DB1.DBX3.4}
  point.4b.normal: {device: plc1, address: DB1.DBX3.5}
  point.4b.reverse: {device: plc1, address: DB1.DBX3.6}
  key.4b.in: {device: plc1, address: DB1.DBX3.7}
  point.9.normal: {device: plc1, address: DB1.DBX4.0}
  point.9.reverse: {device: plc1, address: DB1.DBX4.1}
  key.9.in: {device: plc1, address: DB1.DBX4.2}
  key.ZM1.in: {device: plc1, address: DB1.DBX4.3}
  key.M1.in: {device: plc1, address: DB1.DBX4.4}
  key.M3.in: {device: plc1, address: DB1.DBX4.5}
  line.LE1.clear: {device: plc1, address: DB1.DBX4.6}
  line.LE1.outbound: {device: plc1, address: DB1.DBX4.7}
  line.LE2.clear: {device: plc1, address: DB1.DBX5.0}
  line.LE2.outbound: {device: plc1, address: DB1.DBX5.1}
  key.4a.release: {device: plc1, address: DB2.DBX2.0}
  point.4a.drive_normal: {device: plc1, address: DB2.DBX2.1}
  point.4a.drive_reverse: {device: plc1, address: DB2.DBX2.2}
  point.4a.blue: {device: plc1, address: DB2.DBX2.3}
  key.4b.release: {device: plc1, address: DB2.DBX2.4}
  point.4b.drive_normal: {device: plc1, address: DB2.DBX2.5}
  point.4b.drive_reverse: {device: plc1, address: DB2.DBX2.6}
  point.4b.blue: {device: plc1, address: DB2.DBX2.7}
  key.9.release: {device: plc1, address: DB2.DBX3.0}
  key.ZM1.release: {device: plc1, address: DB2.DBX3.1}
  key.M1.release: {device: plc1, address: DB2.DBX3.2}
  key.M3.release: {device: plc1, address: DB2.DBX3.3}
  signal.E2.proceed: {device: plc1, address: DB2.DBX3.4}
  signal.E2.steady: {device: plc1, address: DB2.DBX3.5}
  signal.E2.flashing: {device: plc1, address: DB2.DBX3.6}
  signal.E2.direct: {device: plc1, address: DB2.DBX3.7}
  signal.E2.next_clear: {device: plc1, address: DB2.DBX4.0}
  signal.E2.next_60: {device: plc1, address: DB2.DBX4.1}
  signal.E2.next_100: {device: plc1, address: DB2.DBX4.2}
  signal.E2.next_direct: {device: plc1, address: DB2.DBX4.3}
  signal.E3.proceed: {device: plc1, address: DB2.DBX4.4}
  signal.E3.steady: {device: plc1, address: DB2.DBX4.5}
  signal.E3.flashing: {device: plc1, address: DB2.DBX4.6}
  signal.E3.direct: {device: plc1, address: DB2.DBX4.7}
  signal.E3.next_clear: {device: plc1, address: DB2.DBX5.0}
  signal.E3.next_60: {device: plc1, address: DB2.DBX5.1}
  signal.E3.next_100: {device: plc1, address: DB2.DBX5.2}
  signal.E3.next_direct: {device: plc1, address: DB2.DBX5.3}
  signal.W1.proceed: {device: plc1, address: DB2.DBX5.4}
  signal.W1.steady: {device: plc1, address: DB2.DBX5.5}
  signal.W1.flashing: {device: plc1, address: DB2.DBX5.6}
  signal.W1.direct: {device: plc1, address: DB2.DBX5.7}
  signal.W1.next_clear: {device: plc1, address: DB2.DBX6.0}
  signal.W1.next_60: {device: plc1, address: DB2.DBX6.1}
  signal.W1.next_100: {device: plc1, address: DB2.DBX6.2}
  signal.W1.next_direct: {device: plc1, address: DB2.DBX6.3}
  signal.W2.proceed: {device: plc1, address: DB2.DBX6.4}
  signal.W2.steady: {device: plc1, address: DB2.DBX6.5}
  signal.W2.flashing: {device: plc1, address: DB2.DBX6.6}
  signal.W2.direct: {device: plc1, address: DB2.DBX6.7}
  signal.W2.next_clear: {device: plc1, address: DB2.DBX7.0}
  signal.W2.next_60: {device: plc1, address: DB2.DBX7.1}
  signal.W2.next_100: {device: plc1, address: DB2.DBX7.2}
  signal.W2.next_direct: {device: plc1, address: DB2.DBX7.3}
  signal.W3.proceed: {device: plc1, address: DB2.DBX7.4}
  signal.W3.steady: {device: plc1, address: DB2.DBX7.5}
  signal.W3.flashing: {device: plc1, address: DB2.DBX7.6}
  signal.W3.direct: {device: plc1, address: DB2.DBX7.7}
  signal.W3.next_clear: {device: plc1, address: DB2.DBX8.0}
  signal.W3.next_60: {device: plc1, address: DB2.DBX8.1}
  signal.W3.next_100: {device: plc1, address: DB2.DBX8.2}
  signal.W3.next_direct: {device: plc1, address: DB2.DBX8.3}
  line.LE1.request: {device: plc1, address: DB2.DBX8.4}
  line.LE2.request: {device: plc1, address: DB2.DBX8.5}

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
  section.A0.clear: {device: io1, address: "10001"}
  section.A.clear: {device: io1, address: "10002"}
  section.C1.clear: {device: io1, address: "10003"}
  section.C2.clear: {device: io1, address: "10004"}
  section.I.clear: {device: io1, address: "10005"}
  section.II.clear: {device: io1, address: "10006"}
  point.1.normal: {device: io1, address: "10007"}
  point.1.reverse: {device: io1, address: "10008"}
  key.1.in: {device: io1, address: "10009"}
  point.2.normal: {device: io1, address: "10010"}
  point.2.reverse: {device: io1, address: "10011"}
  key.2.in: {device: io1, address: "10012"}
  line.West.clear: {device: io1, address: "10013"}
  line.West.outbound: {device: io1, address: "10014"}
  key.1.release: {device: io1, address: "00001"}
  point.1.drive_normal: {device: io1, address: "00002"}
  point.1.drive_reverse: {device: io1, address: "00003"}
  point.1.blue: {device: io1, address: "00004"}
  key.2.release: {device: io1, address: "00005"}
  point.2.drive_normal: {device: io1, address: "00006"}
  point.2.drive_reverse: {device: io1, address: "00007"}
  point.2.blue: {device: io1, address: "00008"}
  signal.DH.next_clear: {device: io1, address: "00009"}
  signal.DH.next_60: {device: io1, address: "00010"}
  signal.DH.next_100: {device: io1, address: "00011"}
  signal.DH.next_direct: {device: io1, address: "00012"}
  signal.H.proceed: {device: io1, address: "00013"}
  signal.H.steady: {device: io1, address: "00014"}
  signal.H.flashing: {device: io1, address: "00015"}
  signal.H.direct: {device: io1, address: "00016"}
  signal.H.next_clear: {device: io1, address: "00017"}
  signal.H.next_60: {device: io1, address: "00018"}
  signal.H.next_100: {device: io1, address: "00019"}
  signal.H.next_direct: {device: io1, address: "00020"}
  signal.K.proceed: {device: io1, address: "00021"}
  signal.K.steady: {device: io1, address: "00022"}
  signal.K.flashing: {device: io1, address: "00023"}
  signal.K.direct: {device: io1, address: "00024"}
  signal.K.next_clear: {device: io1, address: "00025"}
  signal.K.next_60: {device: io1, address: "00026"}
  signal.K.next_100: {device: io1, address: "00027"}
  signal.K.next_direct: {device: io1, address: "00028"}
  signal.E1.proceed: {device: io1, address: "00029"}
  signal.E1.steady: {device: io1, address: "00030"}
  signal.E1.flashing: {device: io1, address: "00031"}
  signal.E1.direct: {device: io1, address: "00032"}
  signal.E1.next_clear: {device: io1, address: "00033"}
  signal.E1.next_60: {device: io1, address: "00034"}
  signal.E1.next_100: {device: io1, address: "00035"}
  signal.E1.next_direct: {device: io1, address: "00036"}
  signal.E2.proceed: {device: io1, address: "00037"}
  signal.E2.steady: {device: io1, address: "00038"}
  signal.E2.flashing: {device: io1, address: "00039"}
  signal.E2.direct: {device: io1, address: "00040"}
  signal.E2.next_clear: {device: io1, address: "00041"}
  signal.E2.next_60: {device: io1, address: "00042"}
  signal.E2.next_100: {device: io1, address: "00043"}
  signal.E2.next_direct: {device: io1, address: "00044"}
  signal.W1.proceed: {device: io1, address: "00045"}
  signal.W1.steady: {device: io1, address: "00046"}
  signal.W1.flashing: {device: io1, address: "00047"}
  signal.W1.direct: {device: io1, address: "00048"}
  signal.W1.next_clear: {device: io1, address: "00049"}
  signal.W1.next_60: {device: io1, address: "00050"}
  signal.W1.next_100: {device: io1, address: "00051"}
  signal.W1.next_direct: {device: io1, address: "00052"}
  line.West.request: {device: io1, address: "00053"}
  section.Y.clear: {device: plc1, address: DB1.DBX2.0}
  section.S.clear: {device: plc1, address: DB1.DBX2.1}
  section.B.clear: {device: plc1, address: DB1.DBX2.2}
  section.1.clear: {device: plc1, address: DB1.DBX2.3}
  section.2.clear: {device: plc1, address: DB1.DBX2.4}
  section.3.clear: {device: plc1, address: DB1.DBX2.5}
  point.3.normal: {device: plc1, address: DB1.DBX2.6}
  point.3.reverse: {device: plc1, address: DB1.DBX2.7}
  key.3.in: {device: plc1, address: DB1.DBX3.0}
  point.D1.normal: {device: plc1, address: DB1.DBX3.1}
  point.D1.reverse: {device: plc1, address: DB1.DBX3.2}
  key.D1.in: {device: plc1, address: DB1.DBX3.3}
  line.East.clear: {device: plc1, address: DB1.DBX3.4}
  line.East.outbound: {device: plc1, address: DB1.DBX3.5}
  key.3.release: {device: plc1, address: DB2.DBX2.0}
  point.3.drive_normal: {device: plc1, address: DB2.DBX2.1}
  point.3.drive_reverse: {device: plc1, address: DB2.DBX2.2}
  point.3.blue: {device: plc1, address: DB2.DBX2.3}
  key.D1.release: {device: plc1, address: DB2.DBX2.4}
  point.D1.drive_normal: {device: plc1, address: DB2.DBX2.5}
  point.D1.drive_reverse: {device: plc1, address: DB2.DBX2.6}
  point.D1.blue: {device: plc1, address: DB2.DBX2.7}
  signal.W2.proceed: {device: plc1, address: DB2.DBX3.0}
  signal.W2.steady: {device: plc1, address: DB2.DBX3.1}
  signal.W2.flashing: {device: plc1, address: DB2.DBX3.2}
  signal.W2.direct: {device: plc1, address: DB2.DBX3.3}
  signal.W2.next_clear: {device: plc1, address: DB2.DBX3.4}
  signal.W2.next_60: {device: plc1, address: DB2.DBX3.5}
  signal.W2.next_100: {device: plc1, address: DB2.DBX3.6}
  signal.W2.next_direct: {device: plc1, address: DB2.DBX3.7}
  signal.m1.proceed: {device: plc1, address: DB2.DBX4.0}
  signal.m2.proceed: {device: plc1, address: DB2.DBX4.1}
  signal.m3.proceed: {device: plc1, address: DB2.DBX4.2}
  signal.m4.proceed: {device: plc1, address: DB2.DBX4.3}
  signal.m5.proceed: {device: plc1, address: DB2.DBX4.4}
  line.East.request: {device: plc1, address: DB2.DBX4.5}

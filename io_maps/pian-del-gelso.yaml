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
  section.A.clear: {device: io1, address: "10001"}
  section.C.clear: {device: io1, address: "10002"}
  section.I.clear: {device: io1, address: "10003"}
  section.ZE.clear: {device: io1, address: "10004"}
  section.ZW.clear: {device: io1, address: "10005"}
  section.II.clear: {device: io1, address: "10006"}
  point.1.normal: {device: io1, address: "10007"}
  point.1.reverse: {device: io1, address: "10008"}
  key.1.in: {device: io1, address: "10009"}
  point.2.normal: {device: io1, address: "10010"}
  point.2.reverse: {device: io1, address: "10011"}
  key.2.in: {device: io1, address: "10012"}
  crossing.PL1.closed: {device: io1, address: "10013"}
  line.LW.clear: {device: io1, address: "10014"}
  line.LW.outbound: {device: io1, address: "10015"}
  key.1.release: {device: io1, address: "00001"}
  key.2.release: {device: io1, address: "00002"}
  signal.HW.proceed: {device: io1, address: "00003"}
  signal.HW.direct: {device: io1, address: "00004"}
  signal.HW.next_clear: {device: io1, address: "00005"}
  signal.HW.next_60: {device: io1, address: "00006"}
  signal.HW.next_100: {device: io1, address: "00007"}
  signal.HW.next_direct: {device: io1, address: "00008"}
  signal.HE.proceed: {device: io1, address: "00009"}
  signal.HE.direct: {device: io1, address: "00010"}
  signal.HE.next_clear: {device: io1, address: "00011"}
  signal.HE.next_60: {device: io1, address: "00012"}
  signal.HE.next_100: {device: io1, address: "00013"}
  signal.HE.next_direct: {device: io1, address: "00014"}
  crossing.PL1.open: {device: io1, address: "00015"}
  line.LW.request: {device: io1, address: "00016"}
  section.D.clear: {device: plc1, address: DB1.DBX2.0}
  section.B.clear: {device: plc1, address: DB1.DBX2.1}
  section.1.clear: {device: plc1, address: DB1.DBX2.2}
  section.2.clear: {device: plc1, address: DB1.DBX2.3}
  section.3.clear: {device: plc1, address: DB1.DBX2.4}
  point.3.normal: {device: plc1, address: DB1.DBX2.5}
  point.3.reverse: {device: plc1, address: DB1.DBX2.6}
  key.3.in: {device: plc1, address: DB1.DBX2.7}
  line.LE.clear: {device: plc1, address: DB1.DBX3.0}
  line.LE.outbound: {device: plc1, address: DB1.DBX3.1}
  key.3.release: {device: plc1, address: DB2.DBX2.0}
  signal.E1.proceed: {device: plc1, address: DB2.DBX2.1}
  signal.E1.direct: {device: plc1, address: DB2.DBX2.2}
  signal.E1.next_clear: {device: plc1, address: DB2.DBX2.3}
  signal.E1.next_60: {device: plc1, address: DB2.DBX2.4}
  signal.E1.next_100: {device: plc1, address: DB2.DBX2.5}
  signal.E1.next_direct: {device: plc1, address: DB2.DBX2.6}
  signal.W2.proceed: {device: plc1, address: DB2.DBX2.7}
  signal.W2.direct: {device: plc1, address: DB2.DBX3.0}
  signal.W2.next_clear: {device: plc1, address: DB2.DBX3.1}
  signal.W2.next_60: {device: plc1, address: DB2.DBX3.2}
  signal.W2.next_100: {device: plc1, address: DB2.DBX3.3}
  signal.W2.next_direct: {device: plc1, address: DB2.DBX3.4}
  line.LE.request: {device: plc1, address: DB2.DBX3.5}

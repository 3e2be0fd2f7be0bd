# promtool test rules deploy/prometheus/vialibera-alerts.test.yml
# Station a has the fault. The other stations come near it, and must raise nothing.
rule_files: [vialibera-alerts.yml]
evaluation_interval: 15s

tests:
  - name: the last station leaves the list
    interval: 1m
    input_series:
      - series: 'up{station="a", job="vialibera"}'
        values: 1 0 stale
      - series: 'up{station="b", job="node"}'
        values: 1x10
    alert_rule_test:
      - {eval_time: 3m, alertname: VialiberaNoStations, exp_alerts: []}
      - eval_time: 5m
        alertname: VialiberaNoStations
        exp_alerts:
          - exp_labels: {severity: warning, job: vialibera}
            exp_annotations:
              summary: "Prometheus knows of no station"
              description: >-
                Check `vialibera-stations.yml` with `promtool check config`.

  - name: a runtime is gone, and another only restarts
    interval: 15s
    input_series:
      - series: 'up{station="a", job="vialibera"}'
        values: 1 0 0 0 1
      - series: 'up{station="b", job="vialibera"}'
        values: 1 1 0 0 1
      - series: 'up{station="c", job="node"}'
        values: 0x4
    alert_rule_test:
      - {eval_time: 30s, alertname: VialiberaUnreachable, exp_alerts: []}
      - eval_time: 45s
        alertname: VialiberaUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, station: a, job: vialibera}
            exp_annotations:
              summary: "a: the runtime does not answer"
              description: >-
                Run `systemctl status vialibera`. If it runs, check the network, `--listen` and the
                certificate. Prometheus's targets page has the error.
      - {eval_time: 1m, alertname: VialiberaUnreachable, exp_alerts: []}

  - name: the heartbeat stops
    interval: 1m
    input_series:
      - series: 'vialibera_scan_silence_seconds{station="a"}'
        values: 0.2 3 0.1
      - series: 'vialibera_scan_silence_seconds{station="b"}'
        values: 0.2 1.1 0.2
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaScanSilent, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaScanSilent
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations:
              summary: "a: the scan has stopped"
              description: >-
                Confirm at the rack that the outputs have dropped. systemd restarts the service;
                restart a runtime that was started by hand.
      - {eval_time: 2m, alertname: VialiberaScanSilent, exp_alerts: []}

  - name: the channels disagree
    interval: 1m
    input_series:
      - series: 'vialibera_channels_agree{station="a"}'
        values: 1 0
      - series: 'vialibera_channels_agree{station="b"}'
        values: 1 1
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaChannelsDisagree, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaChannelsDisagree
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations:
              summary: "a: halted, since the two channels disagree"
              description: >-
                This is a fault of vialibera or of the PC. Keep a copy of the journal and the log's
                `halted` line, then restart.

  - name: a halt, but not one that has its own alert
    interval: 1m
    input_series:
      - series: 'vialibera_halted{station="a"}'
        values: 0 1
      - series: 'vialibera_channels_agree{station="a"}'
        values: 1 1
      - series: 'vialibera_halted{station="b"}'
        values: 0 1
      - series: 'vialibera_channels_agree{station="b"}'
        values: 1 0
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaHalted, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaHalted
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations:
              summary: "a: halted, with every output off"
              description: >-
                Read the cause in `systemctl status vialibera`, then restart. It never restarts by
                itself.

  - name: not ready for longer than a start-up hold
    interval: 1m
    input_series:
      - series: 'vialibera_ready{station="a"}'
        values: 0x11
      - series: 'vialibera_ready{station="b"}'
        values: 0x3 1x7
    alert_rule_test:
      - {eval_time: 9m, alertname: VialiberaNotReady, exp_alerts: []}
      - eval_time: 11m
        alertname: VialiberaNotReady
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: not ready for 10 minutes"
              description: >-
                `/readyz` lists the causes. Lengthen this rule's `for` if `timers.startup` is
                longer.

  - name: two restarts, but not one
    interval: 1m
    input_series:
      - series: 'vialibera_start_time_seconds{station="a"}'
        values: 1 50 _ 170x40
      - series: 'vialibera_start_time_seconds{station="b"}'
        values: 1 50x40
    alert_rule_test:
      - {eval_time: 2m, alertname: VialiberaRestarting, exp_alerts: []}
      - eval_time: 3m
        alertname: VialiberaRestarting
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: restarted 2 times in 30 minutes"
              description: >-
                Look in the log for a watchdog timeout or a crash. Expect it while commissioning.
      - {eval_time: 35m, alertname: VialiberaRestarting, exp_alerts: []}

  - name: a new web process, but not a new runtime
    interval: 1m
    input_series:
      - series: 'vialibera_web_restarts_total{station="a"}'
        values: 0 0 1x20
      - series: 'vialibera_web_restarts_total{station="b"}'
        values: 3 3 0x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaWebProcessReplaced, exp_alerts: []}
      - eval_time: 3m
        alertname: VialiberaWebProcessReplaced
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: the web process was replaced"
              description: >-
                No command got in meanwhile. Read `web_process_lost` in the log, and check free
                memory.
      - {eval_time: 20m, alertname: VialiberaWebProcessReplaced, exp_alerts: []}

  - name: 2% of the scans are skipped, against 0.5%
    interval: 1m
    input_series:
      - series: 'vialibera_scan_overruns_total{station="a"}'
        values: 0+60x15
      - series: 'vialibera_scan_period_seconds{station="a"}'
        values: 0.02x15
      - series: 'vialibera_scan_overruns_total{station="b"}'
        values: 0+60x15
      - series: 'vialibera_scan_period_seconds{station="b"}'
        values: 0.005x15
    alert_rule_test:
      - {eval_time: 5m, alertname: VialiberaScanOverruns, exp_alerts: []}
      - eval_time: 12m
        alertname: VialiberaScanOverruns
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: over 1% of the scans are skipped"
              description: >-
                Take other work off the PC, give the scan real-time priority, or lengthen `scan`.

  - name: lateness is judged by the period
    interval: 1m
    input_series:
      - series: 'vialibera_scan_lateness_seconds_bucket{station="a", le="0.01"}'
        values: 0+950x25
      - series: 'vialibera_scan_lateness_seconds_bucket{station="a", le="0.02"}'
        values: 0+1000x25
      - series: 'vialibera_scan_lateness_seconds_bucket{station="a", le="+Inf"}'
        values: 0+1000x25
      - series: 'vialibera_scan_period_seconds{station="a"}'
        values: 0.02x25
      - series: 'vialibera_scan_lateness_seconds_bucket{station="b", le="0.01"}'
        values: 0+950x25
      - series: 'vialibera_scan_lateness_seconds_bucket{station="b", le="0.02"}'
        values: 0+1000x25
      - series: 'vialibera_scan_lateness_seconds_bucket{station="b", le="+Inf"}'
        values: 0+1000x25
      - series: 'vialibera_scan_period_seconds{station="b"}'
        values: 0.05x25
    alert_rule_test:
      - {eval_time: 9m, alertname: VialiberaScanLate, exp_alerts: []}
      - eval_time: 12m
        alertname: VialiberaScanLate
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: over 1% of the scans start half a period late"
              description: >-
                Take other work off the PC, give the scan real-time priority, or lengthen `scan`.
                Work out the reaction time again.

  - name: lost commands, but not refused ones
    interval: 1m
    input_series:
      - series: 'vialibera_commands_total{station="a", verb="set", result="dropped"}'
        values: 0 0 1x35
      - series: 'vialibera_commands_total{station="a", verb="cancel", result="unknown"}'
        values: 0x19 1x15
      - series: 'vialibera_commands_total{station="b", verb="set", result="refused"}'
        values: 0+5x35
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaCommandsLost, exp_alerts: []}
      - eval_time: 3m
        alertname: VialiberaCommandsLost
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: commands were dropped or left unanswered"
              description: >-
                Have the operator check the state. Look for a stalled scan or a client that floods.
      - {eval_time: 15m, alertname: VialiberaCommandsLost, exp_alerts: []}
      - eval_time: 21m
        alertname: VialiberaCommandsLost
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: commands were dropped or left unanswered"
              description: >-
                Have the operator check the state. Look for a stalled scan or a client that floods.

  - name: a client keeps trying a wrong token
    interval: 1m
    input_series:
      - series: 'vialibera_http_responses_total{station="a", status="401"}'
        values: 0+5x10
      - series: 'vialibera_http_responses_total{station="b", status="401"}'
        values: 0+1x10
      - series: 'vialibera_http_responses_total{station="b", status="409"}'
        values: 0+5x10
    alert_rule_test:
      - {eval_time: 2m, alertname: VialiberaTokensRefused, exp_alerts: []}
      - eval_time: 10m
        alertname: VialiberaTokensRefused
        exp_alerts:
          - exp_labels: {severity: warning, station: a, status: "401"}
            exp_annotations:
              summary: "a: many requests came without a valid token"
              description: >-
                Find the client with a wrong or revoked token.

  - name: an off stays unconfirmed, but not for a blip
    interval: 15s
    input_series:
      - series: 'vialibera_outputs_unconfirmed{station="a", device="io1"}'
        values: 0 2 2 0
    alert_rule_test:
      - {eval_time: 15s, alertname: VialiberaOutputsUnconfirmed, exp_alerts: []}
      - eval_time: 30s
        alertname: VialiberaOutputsUnconfirmed
        exp_alerts:
          - exp_labels: {severity: critical, station: a, device: io1}
            exp_annotations:
              summary: "a: outputs of device io1 may still be on"
              description: >-
                A signal shown at stop may be at proceed. The panel names the outputs: protect them,
                and look at the rack.
      - {eval_time: 45s, alertname: VialiberaOutputsUnconfirmed, exp_alerts: []}

  - name: a device is down, but not for a blip or a silent scan
    interval: 15s
    input_series:
      - series: 'vialibera_device_up{station="a", device="io1"}'
        values: 1 0 0 1
      - series: 'vialibera_device_up{station="a", device="plc1"}'
        values: 1 1 0 1
      - series: 'vialibera_scan_silence_seconds{station="a"}'
        values: 0.1x3
      - series: 'vialibera_device_up{station="b", device="io1"}'
        values: 1 0 0 0
      - series: 'vialibera_scan_silence_seconds{station="b"}'
        values: 0+15x3
    alert_rule_test:
      - {eval_time: 15s, alertname: VialiberaDeviceDown, exp_alerts: []}
      - eval_time: 30s
        alertname: VialiberaDeviceDown
        exp_alerts:
          - exp_labels: {severity: critical, station: a, device: io1}
            exp_annotations:
              summary: "a: device io1 is down"
              description: >-
                Read the cause at `device_down` in the log. Once it is back, its signals clear only
                on a new `set`.
      - {eval_time: 45s, alertname: VialiberaDeviceDown, exp_alerts: []}

  - name: errors that recur, but not one outage
    interval: 1m
    input_series:
      - series: 'vialibera_device_errors_total{station="a", device="io1"}'
        values: 0 1x4 2x4 3x4 4x4 5x4
      - series: 'vialibera_device_up{station="a", device="io1"}'
        values: 1x25
      - series: 'vialibera_device_errors_total{station="b", device="io1"}'
        values: 0+60x5 300x19
      - series: 'vialibera_device_up{station="b", device="io1"}'
        values: 1 0x4 1x19
      - series: 'vialibera_device_errors_total{station="c", device="io1"}'
        values: 0+60x25
      - series: 'vialibera_device_up{station="c", device="io1"}'
        values: 0x25
    alert_rule_test:
      - {eval_time: 14m, alertname: VialiberaDeviceUnreliable, exp_alerts: []}
      - eval_time: 17m
        alertname: VialiberaDeviceUnreliable
        exp_alerts:
          - exp_labels: {severity: warning, station: a, device: io1}
            exp_annotations:
              summary: "a: device io1 keeps failing and coming back"
              description: >-
                Each error can drop signals. Check the cable, the switch, the power, serial
                termination, and other masters.
      - eval_time: 22m
        alertname: VialiberaDeviceUnreliable
        exp_alerts:
          - exp_labels: {severity: warning, station: a, device: io1}
            exp_annotations:
              summary: "a: device io1 keeps failing and coming back"
              description: >-
                Each error can drop signals. Check the cable, the switch, the power, serial
                termination, and other masters.

  - name: a round trip is judged by its device's stale_after
    interval: 1m
    input_series:
      - series: 'vialibera_device_round_trip_seconds_bucket{station="a", device="io1", le="0.05"}'
        values: 0+950x25
      - series: 'vialibera_device_round_trip_seconds_bucket{station="a", device="io1", le="0.1"}'
        values: 0+1000x25
      - series: 'vialibera_device_round_trip_seconds_bucket{station="a", device="io1", le="+Inf"}'
        values: 0+1000x25
      - series: 'vialibera_device_stale_after_seconds{station="a", device="io1"}'
        values: 0.2x25
      - series: 'vialibera_device_round_trip_seconds_bucket{station="b", device="io1", le="0.05"}'
        values: 0+950x25
      - series: 'vialibera_device_round_trip_seconds_bucket{station="b", device="io1", le="0.1"}'
        values: 0+1000x25
      - series: 'vialibera_device_round_trip_seconds_bucket{station="b", device="io1", le="+Inf"}'
        values: 0+1000x25
      - series: 'vialibera_device_stale_after_seconds{station="b", device="io1"}'
        values: 0.5x25
    alert_rule_test:
      - {eval_time: 9m, alertname: VialiberaDeviceSlow, exp_alerts: []}
      - eval_time: 12m
        alertname: VialiberaDeviceSlow
        exp_alerts:
          - exp_labels: {severity: warning, station: a, device: io1}
            exp_annotations:
              summary: "a: device io1 answers slowly"
              description: >-
                Unload the network or the PLC, or raise the baud rate. A longer `stale_after`
                lengthens the reaction time.

  - name: the disk fails, but not for one write
    interval: 15s
    input_series:
      - series: 'vialibera_journal_writable{station="a"}'
        values: 1 0 0 1
      - series: 'vialibera_journal_writable{station="b"}'
        values: 1 1 0 1
    alert_rule_test:
      - {eval_time: 15s, alertname: VialiberaJournalUnwritable, exp_alerts: []}
      - eval_time: 30s
        alertname: VialiberaJournalUnwritable
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations:
              summary: "a: the journal cannot be written"
              description: >-
                Free space or mend the disk. Commands that must be stored are refused until then. Do
                not restart: waiting entries would be lost.
      - {eval_time: 45s, alertname: VialiberaJournalUnwritable, exp_alerts: []}

  - name: a damaged journal
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="damaged"}'
        values: 0 1
      - series: 'vialibera_alarms_active{station="b", alarm="changed"}'
        values: 0 1
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaJournalDamaged, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaJournalDamaged
        exp_alerts:
          - exp_labels: {severity: critical, station: a, alarm: damaged}
            exp_annotations:
              summary: "a: started on a damaged journal, without its retained state"
              description: >-
                Check the disk. Enter again each restriction that still stands, lift those that do
                not, then give `confirm setup`.

  - name: a setup that is not confirmed
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="setup_unconfirmed"}'
        values: 0 1
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaSetupUnconfirmed, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaSetupUnconfirmed
        exp_alerts:
          - exp_labels: {severity: critical, station: a, alarm: setup_unconfirmed}
            exp_annotations:
              summary: "a: no route registers until the setup is confirmed"
              description: >-
                The panel's alarms say why. Enter again each restriction that still stands, then
                give `confirm setup`.

  - name: new lost entries, but not old ones
    interval: 1m
    input_series:
      - series: 'vialibera_journal_lost_entries_total{station="a"}'
        values: 0 0 40x70
      - series: 'vialibera_journal_lost_entries_total{station="b"}'
        values: 40x70
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaJournalLostEntries, exp_alerts: []}
      - eval_time: 3m
        alertname: VialiberaJournalLostEntries
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: the journal has a gap"
              description: >-
                Mend the disk. The journal's `gap` record says how many entries were lost.
      - {eval_time: 65m, alertname: VialiberaJournalLostEntries, exp_alerts: []}

  - name: 256 MiB are left, against 1 GiB
    interval: 1m
    input_series:
      - series: 'vialibera_journal_free_bytes{station="a"}'
        values: 268435456x6
      - series: 'vialibera_journal_free_bytes{station="b"}'
        values: 1073741824x6
    alert_rule_test:
      - {eval_time: 4m, alertname: VialiberaJournalDiskLow, exp_alerts: []}
      - eval_time: 6m
        alertname: VialiberaJournalDiskLow
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: 256MiB are left for the journal"
              description: >-
                Free space, move `damaged-*` folders away, or lower `--journal-mb`.

  - name: slow commits, but not few slow ones or none at all
    interval: 1m
    input_series:
      - series: 'vialibera_journal_commit_seconds_bucket{station="a", le="0.25"}'
        values: 0+50x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="a", le="0.5"}'
        values: 0+100x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="a", le="+Inf"}'
        values: 0+100x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="b", le="0.25"}'
        values: 0+95x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="b", le="0.5"}'
        values: 0+100x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="b", le="+Inf"}'
        values: 0+100x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="c", le="0.25"}'
        values: 0+0x25
      - series: 'vialibera_journal_commit_seconds_bucket{station="c", le="+Inf"}'
        values: 0+0x25
    alert_rule_test:
      - {eval_time: 9m, alertname: VialiberaJournalSlow, exp_alerts: []}
      - eval_time: 12m
        alertname: VialiberaJournalSlow
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: the journal's disk is slow"
              description: >-
                Operators wait that long for answers. Move the data folder to a local SSD, or other
                writers off it.

  - name: a faulty key, but not one taken while freed
    interval: 1m
    input_series:
      - series: 'vialibera_keys{station="a", state="faulty"}'
        values: 0 1 1 0
      - series: 'vialibera_keys{station="b", state="out"}'
        values: 1x3
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaKeyFaulty, exp_alerts: []}
      - eval_time: 2m
        alertname: VialiberaKeyFaulty
        exp_alerts:
          - exp_labels: {severity: warning, station: a, state: faulty}
            exp_annotations:
              summary: "a: a key is out of its unit, although nothing freed it"
              description: >-
                The panel names it. Find the key, and check its unit and the seal of its Tl.
      - {eval_time: 3m, alertname: VialiberaKeyFaulty, exp_alerts: []}

  - name: keys that do not come back
    interval: 1m
    input_series:
      - series: 'vialibera_keys_wanted{station="a"}'
        values: 2x11
      - series: 'vialibera_keys_wanted{station="b"}'
        values: 2x5 0x5
    alert_rule_test:
      - {eval_time: 9m, alertname: VialiberaKeysNotReturned, exp_alerts: []}
      - eval_time: 11m
        alertname: VialiberaKeysNotReturned
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations:
              summary: "a: keys have been asked back for 10 minutes"
              description: >-
                Signals wait for them. Call whoever holds the keys that the panel lists.

  - name: a fault that stands, but not one that passes or has its own alert
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="throw_failed"}'
        values: 0 1 1 0
      - series: 'vialibera_alarms_active{station="b", alarm="detection_lost"}'
        values: 0 0 1 0
      - series: 'vialibera_alarms_active{station="b", alarm="link"}'
        values: 1x3
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaEquipmentFault, exp_alerts: []}
      - eval_time: 2m
        alertname: VialiberaEquipmentFault
        exp_alerts:
          - exp_labels: {severity: warning, station: a, alarm: throw_failed}
            exp_annotations:
              summary: "a: the alarm throw_failed stands"
              description: >-
                Send the maintainer to the element in the panel's alarm list.
      - {eval_time: 3m, alertname: VialiberaEquipmentFault, exp_alerts: []}

  - name: a throw is judged by its station's limit
    interval: 1m
    input_series:
      - series: 'vialibera_point_last_throw_seconds{station="a", point="1a"}'
        values: 4 9.5 4
      - series: 'vialibera_point_last_throw_seconds{station="a", point="1b"}'
        values: 4 8.5 4
      - series: 'vialibera_point_throw_limit_seconds{station="a"}'
        values: 12x2
      - series: 'vialibera_point_last_throw_seconds{station="b", point="1a"}'
        values: 9.5x2
      - series: 'vialibera_point_throw_limit_seconds{station="b"}'
        values: 20x2
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaPointSlow, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaPointSlow
        exp_alerts:
          - exp_labels: {severity: warning, station: a, point: 1a}
            exp_annotations:
              summary: "a: point 1a took 9.5 s to throw"
              description: >-
                Look for an obstruction, dry slides or a low supply. A quicker throw ends the alert.
      - {eval_time: 2m, alertname: VialiberaPointSlow, exp_alerts: []}

  - name: nobody acknowledges
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_unacknowledged{station="a"}'
        values: 1x16
      - series: 'vialibera_alarms_unacknowledged{station="b"}'
        values: 1x9 0x6
    alert_rule_test:
      - {eval_time: 14m, alertname: VialiberaAlarmsUnacknowledged, exp_alerts: []}
      - eval_time: 16m
        alertname: VialiberaAlarmsUnacknowledged
        exp_alerts:
          - exp_labels: {severity: info, station: a}
            exp_annotations:
              summary: "a: alarms have waited 15 minutes for acknowledgement"
              description: >-
                See whether anyone is at the panel.

  - name: a new release, but not an old one
    interval: 1m
    input_series:
      - series: 'vialibera_artificial_releases_total{station="a"}'
        values: 0 0 1x20
      - series: 'vialibera_artificial_releases_total{station="b"}'
        values: 2x22
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaArtificialRelease, exp_alerts: []}
      - eval_time: 3m
        alertname: VialiberaArtificialRelease
        exp_alerts:
          - exp_labels: {severity: info, station: a}
            exp_annotations:
              summary: "a: an artificial release was commanded"
              description: >-
                Find in the journal who gave it, and find out why the route did not release by
                itself.
      - {eval_time: 20m, alertname: VialiberaArtificialRelease, exp_alerts: []}

  - name: a waiver that was accepted, but not one that was refused
    interval: 1m
    input_series:
      - series: 'vialibera_commands_total{station="a", verb="pass", result="accepted"}'
        values: 0 0 1x20
      - series: 'vialibera_commands_total{station="b", verb="reset", result="refused"}'
        values: 0 0 1x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaConditionWaived, exp_alerts: []}
      - eval_time: 3m
        alertname: VialiberaConditionWaived
        exp_alerts:
          - exp_labels: {severity: info, station: a, verb: pass, result: accepted}
            exp_annotations:
              summary: "a: the command pass waived a safety condition"
              description: >-
                The journal has its user and its reference.
      - {eval_time: 20m, alertname: VialiberaConditionWaived, exp_alerts: []}

  - name: a throw despite occupation, but no other waiver
    interval: 1m
    input_series:
      - series: 'vialibera_waivers_total{station="a", command="despite"}'
        values: 0 0 1x20
      - series: 'vialibera_waivers_total{station="b", command="pass"}'
        values: 0 0 1x20
    alert_rule_test:
      - eval_time: 3m
        alertname: VialiberaThrownDespiteOccupation
        exp_alerts:
          - exp_labels: {severity: info, station: a, command: despite}
            exp_annotations:
              summary: "a: a point was thrown although its section showed occupied"
              description: >-
                The journal has its user and its reference. Have the section's track circuit looked
                at.
      - {eval_time: 20m, alertname: VialiberaThrownDespiteOccupation, exp_alerts: []}

  - name: a signal passed at stop is told of after the train has gone
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="passed_at_stop"}'
        values: 0 1 0x20
    alert_rule_test:
      - eval_time: 5m
        alertname: VialiberaSignalPassedAtStop
        exp_alerts:
          - exp_labels: {severity: warning, station: a, alarm: passed_at_stop}
            exp_annotations:
              summary: "a: a signal was passed at stop"
              description: >-
                Find the signal in the journal, and have the points beyond it inspected.
      - {eval_time: 20m, alertname: VialiberaSignalPassedAtStop, exp_alerts: []}

  - name: a road that is kept waiting
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="closed_long"}'
        values: 0 1 0
    alert_rule_test:
      - eval_time: 1m
        alertname: VialiberaCrossingShutLong
        exp_alerts:
          - exp_labels: {severity: info, station: a, alarm: closed_long}
            exp_annotations:
              summary: "a: a level crossing has been shut for over 10 minutes"
              description: >-
                Look for a route left set, or a section of the crossing that shows occupied.
      - {eval_time: 2m, alertname: VialiberaCrossingShutLong, exp_alerts: []}

  - name: a revocation that does not come
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="unrevoked"}'
        values: 0 1 1
    alert_rule_test:
      - {eval_time: 1m, alertname: VialiberaAuthorityUnrevoked, exp_alerts: []}
      - eval_time: 2m
        alertname: VialiberaAuthorityUnrevoked
        exp_alerts:
          - exp_labels: {severity: critical, station: a, alarm: unrevoked}
            exp_annotations:
              summary: "a: an authority from before the restart is not revoked"
              description: >-
                Nothing moves until it comes. Check the radio, or get the driver's confirmation and
                give `revoke`.

  - name: a changed station file
    interval: 1m
    input_series:
      - series: 'vialibera_alarms_active{station="a", alarm="changed"}'
        values: 0 1
      - series: 'vialibera_alarms_active{station="b", alarm="damaged"}'
        values: 0 1
    alert_rule_test:
      - {eval_time: 0m, alertname: VialiberaSetupChanged, exp_alerts: []}
      - eval_time: 1m
        alertname: VialiberaSetupChanged
        exp_alerts:
          - exp_labels: {severity: info, station: a, alarm: changed}
            exp_annotations:
              summary: "a: started with a changed station file or statecharts"
              description: >-
                Confirm that the change was meant, checked and proved.

  - name: a link is lost, which is no device's fault, nor a silent scan's
    interval: 15s
    input_series:
      - series: 'vialibera_neighbour_up{station="a", device="odd", neighbour="b"}'
        values: 1 0 0 1
      - series: 'vialibera_device_up{station="a", device="odd"}'
        values: 1 0 0 1
      - series: 'vialibera_scan_silence_seconds{station="a"}'
        values: 0.2x3
      - series: 'vialibera_neighbour_up{station="b", device="odd", neighbour="a"}'
        values: 0x3
      - series: 'vialibera_scan_silence_seconds{station="b"}'
        values: 3+15x3
    alert_rule_test:
      - {eval_time: 15s, alertname: VialiberaLinkLost, exp_alerts: []}
      - eval_time: 30s
        alertname: VialiberaLinkLost
        exp_alerts:
          - exp_labels: {severity: critical, station: a, device: odd, neighbour: b}
            exp_annotations:
              summary: "a: no word from b on track odd"
              description: >-
                No departure clears onto that track. Read the cause at `device_down` in the logs of
                both ends.
      - {eval_time: 30s, alertname: VialiberaDeviceDown, exp_alerts: []}
      - {eval_time: 45s, alertname: VialiberaLinkLost, exp_alerts: []}

  - name: datagrams under another key, but not old ones
    interval: 15s
    input_series:
      - series: 'vialibera_neighbour_rejected_total{station="a", device="odd", cause="unauthentic"}'
        values: 0 0 700
      - series: 'vialibera_neighbour_rejected_total{station="b", device="odd", cause="old"}'
        values: 0 3 9
    alert_rule_test:
      - {eval_time: 15s, alertname: VialiberaLinkRejects, exp_alerts: []}
      - eval_time: 30s
        alertname: VialiberaLinkRejects
        exp_alerts:
          - exp_labels: {severity: warning, station: a, device: odd, cause: unauthentic}
            exp_annotations:
              summary: "a: unauthentic datagrams arrive on track odd"
              description: >-
                Compare the two ends' maps, keys and line files. If the link is up, find what else
                sends to its port.

  - name: the centre is gone
    interval: 15s
    input_series:
      - series: 'up{job="vialibera-centre", instance="desk"}'
        values: 1 0 0 0 1
      - series: 'up{job="vialibera", instance="rack"}'
        values: 0x4
    alert_rule_test:
      - {eval_time: 30s, alertname: VialiberaCentreUnreachable, exp_alerts: []}
      - eval_time: 45s
        alertname: VialiberaCentreUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, job: vialibera-centre, instance: desk}
            exp_annotations:
              summary: "The centre at desk does not answer"
              description: >-
                Run `systemctl status vialibera-centre`. The stations keep their state, and can be
                worked from their own panels.

  - name: the centre loses a station, and another only restarts
    interval: 15s
    input_series:
      - series: 'vialibera_centre_station_up{station="a"}'
        values: 1 0 0 0 1
      - series: 'vialibera_centre_station_up{station="b"}'
        values: 1 1 0 0 1
    alert_rule_test:
      - {eval_time: 30s, alertname: VialiberaStationOutOfReach, exp_alerts: []}
      - eval_time: 45s
        alertname: VialiberaStationOutOfReach
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations:
              summary: "a: out of the centre's reach"
              description: >-
                The centre's screen gives the cause. If Prometheus reaches that station, check the
                centre's address, token and certificate for it.
      - {eval_time: 1m, alertname: VialiberaStationOutOfReach, exp_alerts: []}

  - name: the centre's disk fails
    interval: 15s
    input_series:
      - series: 'vialibera_centre_journal_up{instance="desk"}'
        values: 1 0 0 1
    alert_rule_test:
      - {eval_time: 15s, alertname: VialiberaCentreJournalUnwritable, exp_alerts: []}
      - eval_time: 30s
        alertname: VialiberaCentreJournalUnwritable
        exp_alerts:
          - exp_labels: {severity: critical, instance: desk}
            exp_annotations:
              summary: "The centre at desk cannot write its journal"
              description: >-
                Free space or mend its disk.

# Each description says what to do; "the log" is `journalctl -u vialibera`. No alert protects a
# train: the runtime has already taken the restrictive side by the time one fires.
groups:
  - name: vialibera-runtime
    rules:
      - alert: VialiberaNoStations
        expr: absent(up{job="vialibera"})
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Prometheus knows of no station
          description: >-
            Check `vialibera-stations.yml` with `promtool check config`.

      - alert: VialiberaUnreachable
        expr: up{job="vialibera"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: the runtime does not answer"
          description: >-
            Run `systemctl status vialibera`. If it runs, check the network, `--listen` and the
            certificate. Prometheus's targets page has the error.

      - alert: VialiberaScanSilent
        expr: vialibera_scan_silence_seconds > 2
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: the scan has stopped"
          description: >-
            Confirm at the rack that the outputs have dropped. systemd restarts the service; restart
            a runtime that was started by hand.

      - alert: VialiberaChannelsDisagree
        expr: vialibera_channels_agree == 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: halted, since the two channels disagree"
          description: >-
            This is a fault of vialibera or of the PC. Keep a copy of the journal and the log's
            `halted` line, then restart.

      - alert: VialiberaHalted
        expr: vialibera_halted == 1 and vialibera_channels_agree == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: halted, with every output off"
          description: >-
            Read the cause in `systemctl status vialibera`, then restart. It never restarts by
            itself.

      - alert: VialiberaNotReady
        expr: vialibera_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: not ready for 10 minutes"
          description: >-
            `/readyz` lists the causes. Lengthen this rule's `for` if `timers.startup` is longer.

      - alert: VialiberaRestarting
        expr: changes(vialibera_start_time_seconds[30m]) >= 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: restarted {{ $value }} times in 30 minutes"
          description: >-
            Look in the log for a watchdog timeout or a crash. Expect it while commissioning.

      - alert: VialiberaWebProcessReplaced
        expr: increase(vialibera_web_restarts_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the web process was replaced"
          description: >-
            No command got in meanwhile. Read `web_process_lost` in the log, and check free memory.

      - alert: VialiberaScanOverruns
        expr: rate(vialibera_scan_overruns_total[5m]) * vialibera_scan_period_seconds > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: over 1% of the scans are skipped"
          description: >-
            Take other work off the PC, give the scan real-time priority, or lengthen `scan`.

      - alert: VialiberaScanLate
        expr: >-
          histogram_quantile(0.99, rate(vialibera_scan_lateness_seconds_bucket[5m]))
          > vialibera_scan_period_seconds / 2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: over 1% of the scans start half a period late"
          description: >-
            Take other work off the PC, give the scan real-time priority, or lengthen `scan`. Work
            out the reaction time again.

      - alert: VialiberaCommandsLost
        expr: >-
          sum by (job, instance, station)
          (increase(vialibera_commands_total{result=~"dropped|unknown"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: commands were dropped or left unanswered"
          description: >-
            Have the operator check the state. Look for a stalled scan or a client that floods.

      - alert: VialiberaTokensRefused
        expr: increase(vialibera_http_responses_total{status="401"}[10m]) > 20
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: many requests came without a valid token"
          description: >-
            Find the client with a wrong or revoked token.

  - name: vialibera-devices
    rules:
      # A silent scan takes every device down, and has an alert of its own, as a lost link has.
      - alert: VialiberaDeviceDown
        expr: >-
          vialibera_device_up == 0 and ignoring (device) vialibera_scan_silence_seconds <= 2
          unless ignoring (neighbour) vialibera_neighbour_up
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: device {{ $labels.device }} is down"
          description: >-
            Read the cause at `device_down` in the log. Once it is back, its signals clear only on a
            new `set`.

      - alert: VialiberaOutputsUnconfirmed
        expr: vialibera_outputs_unconfirmed > 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: outputs of device {{ $labels.device }} may still be on"
          description: >-
            A signal shown at stop may be at proceed. The panel names the outputs: protect them, and
            look at the rack.

      # The wait outlasts the window, so that one outage, however long, does not count.
      - alert: VialiberaDeviceUnreliable
        expr: increase(vialibera_device_errors_total[10m]) > 0 and vialibera_device_up == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: device {{ $labels.device }} keeps failing and coming back"
          description: >-
            Each error can drop signals. Check the cable, the switch, the power, serial termination,
            and other masters.

      - alert: VialiberaDeviceSlow
        expr: >-
          histogram_quantile(0.99, rate(vialibera_device_round_trip_seconds_bucket[5m]))
          > vialibera_device_stale_after_seconds / 4
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: device {{ $labels.device }} answers slowly"
          description: >-
            Unload the network or the PLC, or raise the baud rate. A longer `stale_after` lengthens
            the reaction time.

  - name: vialibera-journal
    rules:
      - alert: VialiberaJournalUnwritable
        expr: vialibera_journal_writable == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: the journal cannot be written"
          description: >-
            Free space or mend the disk. Commands that must be stored are refused until then. Do not
            restart: waiting entries would be lost.

      - alert: VialiberaJournalDamaged
        expr: vialibera_alarms_active{alarm="damaged"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: started on a damaged journal, without its retained state"
          description: >-
            Check the disk. Enter again each restriction that still stands, lift those that do not,
            then give `confirm setup`.

      - alert: VialiberaSetupUnconfirmed
        expr: vialibera_alarms_active{alarm="setup_unconfirmed"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: no route registers until the setup is confirmed"
          description: >-
            The panel's alarms say why. Enter again each restriction that still stands, then give
            `confirm setup`.

      - alert: VialiberaJournalLostEntries
        expr: increase(vialibera_journal_lost_entries_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the journal has a gap"
          description: >-
            Mend the disk. The journal's `gap` record says how many entries were lost.

      - alert: VialiberaJournalDiskLow
        expr: vialibera_journal_free_bytes < 512 * 1024 * 1024
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: {{ $value | humanize1024 }}B are left for the journal"
          description: >-
            Free space, move `damaged-*` folders away, or lower `--journal-mb`.

      - alert: VialiberaJournalSlow
        expr: histogram_quantile(0.9, rate(vialibera_journal_commit_seconds_bucket[10m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the journal's disk is slow"
          description: >-
            Operators wait that long for answers. Move the data folder to a local SSD, or other
            writers off it.

  - name: vialibera-station
    rules:
      - alert: VialiberaKeyFaulty
        expr: vialibera_keys{state="faulty"} > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: a key is out of its unit, although nothing freed it"
          description: >-
            The panel names it. Find the key, and check its unit and the seal of its Tl.

      - alert: VialiberaKeysNotReturned
        expr: vialibera_keys_wanted > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: keys have been asked back for 10 minutes"
          description: >-
            Signals wait for them. Call whoever holds the keys that the panel lists.

      - alert: VialiberaEquipmentFault
        expr: >-
          vialibera_alarms_active{alarm=~"detection_lost|throw_failed|trailed|lamp_failed|scmt_fault|contact_stuck|not_closing|unexplained"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the alarm {{ $labels.alarm }} stands"
          description: >-
            Send the maintainer to the element in the panel's alarm list.

      - alert: VialiberaSignalPassedAtStop
        expr: max_over_time(vialibera_alarms_active{alarm="passed_at_stop"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: a signal was passed at stop"
          description: >-
            Find the signal in the journal, and have the points beyond it inspected.

      - alert: VialiberaCrossingShutLong
        expr: vialibera_alarms_active{alarm="closed_long"} > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: a level crossing has been shut for over 10 minutes"
          description: >-
            Look for a route left set, or a section of the crossing that shows occupied.

      - alert: VialiberaAuthorityUnrevoked
        expr: vialibera_alarms_active{alarm="unrevoked"} > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: an authority from before the restart is not revoked"
          description: >-
            Nothing moves until it comes. Check the radio, or get the driver's confirmation and give
            `revoke`.

      - alert: VialiberaPointSlow
        expr: >-
          vialibera_point_last_throw_seconds
          > ignoring (point) group_left () 0.75 * vialibera_point_throw_limit_seconds
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: point {{ $labels.point }} took {{ $value | humanize }} s to throw"
          description: >-
            Look for an obstruction, dry slides or a low supply. A quicker throw ends the alert.

      - alert: VialiberaAlarmsUnacknowledged
        expr: vialibera_alarms_unacknowledged > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: alarms have waited 15 minutes for acknowledgement"
          description: >-
            See whether anyone is at the panel.

      - alert: VialiberaArtificialRelease
        expr: increase(vialibera_artificial_releases_total[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: an artificial release was commanded"
          description: >-
            Find in the journal who gave it, and find out why the route did not release by itself.

      - alert: VialiberaConditionWaived
        expr: increase(vialibera_commands_total{verb=~"pass|revoke|reset", result="accepted"}[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: the command {{ $labels.verb }} waived a safety condition"
          description: >-
            The journal has its user and its reference.

      - alert: VialiberaThrownDespiteOccupation
        expr: increase(vialibera_waivers_total{command="despite"}[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: a point was thrown although its section showed occupied"
          description: >-
            The journal has its user and its reference. Have the section's track circuit looked at.

      - alert: VialiberaSetupChanged
        expr: vialibera_alarms_active{alarm="changed"} > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: started with a changed station file or statecharts"
          description: >-
            Confirm that the change was meant, checked and proved.

  - name: vialibera-line
    rules:
      - alert: VialiberaLinkLost
        expr: >-
          vialibera_neighbour_up == 0
          and ignoring (device, neighbour) vialibera_scan_silence_seconds <= 2
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: no word from {{ $labels.neighbour }} on track {{ $labels.device }}"
          description: >-
            No departure clears onto that track. Read the cause at `device_down` in the logs of both
            ends.

      # A sound link rejects a few old datagrams at each start.
      - alert: VialiberaLinkRejects
        expr: increase(vialibera_neighbour_rejected_total{cause!="old"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: {{ $labels.cause }} datagrams arrive on track {{ $labels.device }}"
          description: >-
            Compare the two ends' maps, keys and line files. If the link is up, find what else sends
            to its port.

      - alert: VialiberaCentreUnreachable
        expr: up{job="vialibera-centre"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The centre at {{ $labels.instance }} does not answer"
          description: >-
            Run `systemctl status vialibera-centre`. The stations keep their state, and can be
            worked from their own panels.

      - alert: VialiberaStationOutOfReach
        expr: vialibera_centre_station_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: out of the centre's reach"
          description: >-
            The centre's screen gives the cause. If Prometheus reaches that station, check the
            centre's address, token and certificate for it.

      - alert: VialiberaCentreJournalUnwritable
        expr: vialibera_centre_journal_up == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "The centre at {{ $labels.instance }} cannot write its journal"
          description: >-
            Free space or mend its disk.

# docs/plc/monitoring.md says what to do about each alert. No alert protects a train: the runtime has
# already taken the restrictive side by the time one fires.
groups:
  - name: vialibera-runtime
    rules:
      - alert: VialiberaNoStations
        expr: absent(up{job="vialibera"})
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Prometheus knows of no station

      - alert: VialiberaUnreachable
        expr: up{job="vialibera"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: the runtime does not answer"

      - alert: VialiberaScanSilent
        expr: vialibera_scan_silence_seconds > 2
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: the scan has stopped"

      - alert: VialiberaChannelsDisagree
        expr: vialibera_channels_agree == 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: halted, since the two channels disagree"

      - alert: VialiberaHalted
        expr: vialibera_halted == 1 and vialibera_channels_agree == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: halted, with every output off"

      - alert: VialiberaNotReady
        expr: vialibera_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: not ready for 10 minutes"

      - alert: VialiberaRestarting
        expr: changes(vialibera_start_time_seconds[30m]) >= 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: restarted {{ $value }} times in 30 minutes"

      - alert: VialiberaWebProcessReplaced
        expr: increase(vialibera_web_restarts_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the web process was replaced"

      - alert: VialiberaScanOverruns
        expr: rate(vialibera_scan_overruns_total[5m]) * vialibera_scan_period_seconds > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: over 1% of the scans are skipped"

      - alert: VialiberaScanLate
        expr: >-
          histogram_quantile(0.99, rate(vialibera_scan_lateness_seconds_bucket[5m]))
          > vialibera_scan_period_seconds / 2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: over 1% of the scans start half a period late"

      - alert: VialiberaCommandsLost
        expr: >-
          sum by (job, instance, station)
          (increase(vialibera_commands_total{result=~"dropped|unknown"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: commands were dropped or left unanswered"

      - alert: VialiberaTokensRefused
        expr: increase(vialibera_http_responses_total{status="401"}[10m]) > 20
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: many requests came without a valid token"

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

      - alert: VialiberaOutputsUnconfirmed
        expr: vialibera_outputs_unconfirmed > 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: outputs of device {{ $labels.device }} may still be on"

      # The wait outlasts the window, so that one outage, however long, does not count.
      - alert: VialiberaDeviceUnreliable
        expr: increase(vialibera_device_errors_total[10m]) > 0 and vialibera_device_up == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: device {{ $labels.device }} keeps failing and coming back"

      - alert: VialiberaDeviceSlow
        expr: >-
          histogram_quantile(0.99, rate(vialibera_device_round_trip_seconds_bucket[5m]))
          > vialibera_device_stale_after_seconds / 4
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: device {{ $labels.device }} answers slowly"

  - name: vialibera-journal
    rules:
      - alert: VialiberaJournalUnwritable
        expr: vialibera_journal_writable == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: the journal cannot be written"

      - alert: VialiberaJournalDamaged
        expr: vialibera_alarms_active{alarm="damaged"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: started on a damaged journal, without its retained state"

      - alert: VialiberaSetupUnconfirmed
        expr: vialibera_alarms_active{alarm="setup_unconfirmed"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: no route registers until the setup is confirmed"

      - alert: VialiberaJournalLostEntries
        expr: increase(vialibera_journal_lost_entries_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the journal has a gap"

      - alert: VialiberaJournalDiskLow
        expr: vialibera_journal_free_bytes < 512 * 1024 * 1024
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: {{ $value | humanize1024 }}B are left for the journal"

      - alert: VialiberaJournalSlow
        expr: histogram_quantile(0.9, rate(vialibera_journal_commit_seconds_bucket[10m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the journal's disk is slow"

  - name: vialibera-station
    rules:
      - alert: VialiberaKeyFaulty
        expr: vialibera_keys{state="faulty"} > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: a key is out of its unit, although nothing freed it"

      - alert: VialiberaKeysNotReturned
        expr: vialibera_keys_wanted > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: keys have been asked back for 10 minutes"

      - alert: VialiberaEquipmentFault
        expr: >-
          vialibera_alarms_active{alarm=~"detection_lost|throw_failed|trailed|lamp_failed|scmt_fault|contact_stuck|not_closing|unexplained"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: the alarm {{ $labels.alarm }} stands"

      - alert: VialiberaSignalPassedAtStop
        expr: max_over_time(vialibera_alarms_active{alarm="passed_at_stop"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: a signal was passed at stop"

      - alert: VialiberaCrossingShutLong
        expr: vialibera_alarms_active{alarm="closed_long"} > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: a level crossing has been shut for over 10 minutes"

      - alert: VialiberaAuthorityUnrevoked
        expr: vialibera_alarms_active{alarm="unrevoked"} > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: an authority from before the restart is not revoked"

      - alert: VialiberaPointSlow
        expr: >-
          vialibera_point_last_throw_seconds
          > ignoring (point) group_left () 0.75 * vialibera_point_throw_limit_seconds
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: point {{ $labels.point }} took {{ $value | humanize }} s to throw"

      - alert: VialiberaAlarmsUnacknowledged
        expr: vialibera_alarms_unacknowledged > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: alarms have waited 15 minutes for acknowledgement"

      - alert: VialiberaArtificialRelease
        expr: increase(vialibera_artificial_releases_total[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: an artificial release was commanded"

      - alert: VialiberaConditionWaived
        expr: increase(vialibera_commands_total{verb=~"pass|revoke|reset", result="accepted"}[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: the command {{ $labels.verb }} waived a safety condition"

      - alert: VialiberaThrownDespiteOccupation
        expr: increase(vialibera_waivers_total{command="despite"}[15m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: a point was thrown although its section showed occupied"

      - alert: VialiberaSetupChanged
        expr: vialibera_alarms_active{alarm="changed"} > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }}: started with a changed station file or statecharts"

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

      # A sound link rejects a few old datagrams at each start.
      - alert: VialiberaLinkRejects
        expr: increase(vialibera_neighbour_rejected_total{cause!="old"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }}: {{ $labels.cause }} datagrams arrive on track {{ $labels.device }}"

      - alert: VialiberaCentreUnreachable
        expr: up{job="vialibera-centre"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The centre at {{ $labels.instance }} does not answer"

      - alert: VialiberaStationOutOfReach
        expr: vialibera_centre_station_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }}: out of the centre's reach"

      - alert: VialiberaCentreJournalUnwritable
        expr: vialibera_centre_journal_up == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "The centre at {{ $labels.instance }} cannot write its journal"

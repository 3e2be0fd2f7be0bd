format: 1
about: A level crossing.

machines:
  barriers:
    about: Open only while no route holds it and its sections are proved clear.
    states:
      - shut: [closing, closed]
      - open
    transitions:
      - {to: open, rule: LVX-1, when: station.started and all s in sections (s.clear and s.no_path)}
      - {from: shut, to: closed, rule: LVX-1, when: wire.closed}
      - {to: closing, rule: LVX-1}

terms:
  proved_closed:
    - closed: LVX-1/not_closed level crossing {name} is not proved closed

outputs:
  open: {rule: LVX-1, when: open}

shows:
  open: open
  closing: closing
  closed: closed

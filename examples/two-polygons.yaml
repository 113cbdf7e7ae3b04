# An invented one-storey hall whose modes were identified elsewhere. Its long floor is two rigid polygons.
id: hall
name: Invented hall
structure: masonry
box_behaviour: true  # its walls are tied, so it is judged by SMAV alone
site: {soil: C}

storeys:
  - height_m: 4.5
    mass_kg: 520000
    polygons:
      - {name: west, outline_m: [[0, 0], [15, 0], [15, 10], [0, 10]]}
      - {name: east, outline_m: [[15, 0], [30, 0], [30, 10], [15, 10]]}

sensors:  # the two in the middle stand on the shared edge, and serve both polygons
  - {channel: west, storey: 1, at_m: [0, 5], direction: y}
  - {channel: middle, storey: 1, at_m: [15, 5], direction: y}
  - {channel: along, storey: 1, at_m: [15, 5], direction: x}
  - {channel: east, storey: 1, at_m: [30, 5], direction: y}

modes:
  - {frequency_hz: 7.2, shape: {west: 0.35, middle: 1.0, along: 0.0, east: 0.4}}
  - {frequency_hz: 10.4, shape: {west: 0.0, middle: 0.0, along: 1.0, east: 0.0}}

actions:
  - {name: code, eurocode8: {ag_g: 0.06}}
  - {name: site study, spectrum: {periods_s: [0, 0.15, 0.5, 2], accelerations_g: [0.2, 0.5, 0.5, 0.12]}}

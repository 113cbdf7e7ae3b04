# A town hall modelled on Pizzoli's (Sivori 2021). Its recording is simulated, so this assesses no real building.
# Copy this file to start your own. Every key is described in docs/building-file.md.
id: demo-town-hall
name: Town hall (simulated recording)
structure: masonry
site: {latitude: 42.435, longitude: 13.303, soil: B, topography: T1}

storeys:  # from the ground up; the mass is that of the floor on top of the storey, with its share of the walls
  - {height_m: 3.6, mass_kg: 1050000, outline_m: [[0, 0], [36.75, 0], [36.75, 11.9], [0, 11.9]]}
  - {height_m: 4.25, mass_kg: 550000, outline_m: [[0, 0], [36.75, 0], [36.75, 11.9], [0, 11.9]]}

sensors:  # one entry a channel; `brusio inspect town-hall-simulated.mseed` lists the channels
  - {channel: A1.HNE, storey: 1, at_m: [1, 1], direction: x}
  - {channel: A1.HNN, storey: 1, at_m: [1, 1], direction: y}
  - {channel: B1.HNE, storey: 1, at_m: [18.4, 10.9], direction: x}
  - {channel: B1.HNN, storey: 1, at_m: [18.4, 10.9], direction: y}
  - {channel: C1.HNE, storey: 1, at_m: [35.75, 1], direction: x}
  - {channel: C1.HNN, storey: 1, at_m: [35.75, 1], direction: y}
  - {channel: A2.HNE, storey: 2, at_m: [1, 1], direction: x}
  - {channel: A2.HNN, storey: 2, at_m: [1, 1], direction: y}
  - {channel: B2.HNE, storey: 2, at_m: [18.4, 10.9], direction: x}
  - {channel: B2.HNN, storey: 2, at_m: [18.4, 10.9], direction: y}
  - {channel: C2.HNE, storey: 2, at_m: [35.75, 1], direction: x}
  - {channel: C2.HNN, storey: 2, at_m: [35.75, 1], direction: y}
  - {channel: D2.HNE, storey: 2, at_m: [18.4, 1], direction: x}
  - {channel: D2.HNN, storey: 2, at_m: [18.4, 1], direction: y}

recordings:  # one entry for each setup; paths are relative to this file
  - {files: [town-hall-simulated.mseed], unit: m/s2}

frequency_shift: {curve: pizzoli_y}  # without this, masonry takes the published curve for simple stone
# drift_limit: 0.002                 # without this, the code's limit for the structure applies

actions:  # invented
  - {name: Frequent earthquake, ntc: {ag_g: 0.05, f0: 2.39, tc_star_s: 0.27}}
  - {name: Rare earthquake, ntc: {ag_g: 0.14, f0: 2.30, tc_star_s: 0.31}}

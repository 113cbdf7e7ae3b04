# A town hall modelled on Pizzoli's (Sivori 2021). Its recording is simulated, so this assesses no real building.
# Copy this file to start your own. Every key is described in docs/building-file.md.
id: demo-town-hall
name: Town hall (simulated recording)
structure: masonry
# box_behaviour: true     # only if the walls are tied at every floor; without it, the building's class counts too
# vulnerability_class: B  # without this, it follows from the masonry and the floors
site: {latitude: 42.435, longitude: 13.303, soil: B, topography: T1}

storeys:  # from the ground up. For `brusio assess` alone, give each a mass_kg and leave out floor, materials and walls
  - &storey
    height_m: 3.6
    outline_m: [[0, 0], [36.75, 0], [36.75, 11.9], [0, 11.9]]
    floor: {mass_kg_m2: 400, ring_beam: true}  # with no shear_stiffness_n_m, the identified one is used
  - {<<: *storey, height_m: 4.25}

materials:  # or just {name: stone, typology: split_stone}
  - name: stone
    elastic_modulus_mpa: 2700
    shear_modulus_mpa: 900
    compressive_strength_mpa: 5.95
    shear_strength_mpa: 0.12
    density_kg_m3: 2100

walls:  # centre lines, with one thickness for each storey. The thesis gives no plans, so the openings are assumed
  - name: south
    from_m: [0, 0]
    to_m: [36.75, 0]
    material: stone
    thickness_m: [0.75, 0.65]
    openings: &facade
      - {storey: 1, offset_m: 0.95, width_m: 1.7, sill_m: 0.8, height_m: 2.2, count: 11, spacing_m: 3.315}
      - {storey: 2, offset_m: 0.95, width_m: 1.7, sill_m: 0.8, height_m: 2.6, count: 11, spacing_m: 3.315}
  - name: north
    from_m: [0, 11.9]
    to_m: [36.75, 11.9]
    material: stone
    thickness_m: [0.75, 0.65]
    openings: *facade
  - name: spine
    from_m: [0, 6.5]
    to_m: [36.75, 6.5]
    material: stone
    thickness_m: [0.65, 0.45]
    openings:
      - {storey: 1, offset_m: 0.95, width_m: 1.7, sill_m: 0, height_m: 2.8, count: 11, spacing_m: 3.315}
      - {storey: 2, offset_m: 0.95, width_m: 1.7, sill_m: 0, height_m: 3.0, count: 11, spacing_m: 3.315}
  - name: west
    from_m: [0, 0]
    to_m: [0, 11.9]
    material: stone
    thickness_m: [0.7, 0.6]
    openings: &gable
      - {storey: 1, offset_m: 1.3, width_m: 1.4, sill_m: 0.8, height_m: 2.2, count: 2, spacing_m: 2.6}
      - {storey: 1, offset_m: 8.3, width_m: 1.7, sill_m: 0.8, height_m: 2.2}
      - {storey: 2, offset_m: 1.3, width_m: 1.4, sill_m: 0.8, height_m: 2.6, count: 2, spacing_m: 2.6}
      - {storey: 2, offset_m: 8.3, width_m: 1.7, sill_m: 0.8, height_m: 2.6}
  - name: east
    from_m: [36.75, 0]
    to_m: [36.75, 11.9]
    material: stone
    thickness_m: [0.7, 0.6]
    openings: *gable
  - name: first cross
    from_m: [10.09, 0]
    to_m: [10.09, 11.9]
    material: stone
    thickness_m: [0.65, 0.3]
    openings: &cross
      - {storey: 1, offset_m: 3.6, width_m: 1.6, sill_m: 0, height_m: 2.8}
      - {storey: 1, offset_m: 8.4, width_m: 1.6, sill_m: 0, height_m: 2.8}
      - {storey: 2, offset_m: 3.6, width_m: 1.6, sill_m: 0, height_m: 3.0}
      - {storey: 2, offset_m: 8.4, width_m: 1.6, sill_m: 0, height_m: 3.0}
  - name: second cross
    from_m: [16.72, 0]
    to_m: [16.72, 11.9]
    material: stone
    thickness_m: [0.65, 0.3]
    openings: *cross
  - name: third cross
    from_m: [26.66, 0]
    to_m: [26.66, 11.9]
    material: stone
    thickness_m: [0.65, 0.3]
    openings: *cross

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

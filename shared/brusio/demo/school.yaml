# An invented school with an infilled concrete frame. Its modes and its tests are simulated, so this assesses no real building.
# Copy this file to start your own. Every key is described in docs/infills.md.
id: demo-school
name: School (simulated tests)
structure: infilled_frame
site: {latitude: 42.35, longitude: 13.40, soil: B}

storeys:  # columns, beams, walls and infills add their own mass
  - {count: 2, height_m: 3.3, outline_m: [[0, 0], [15, 0], [15, 10], [0, 10]], floor: {mass_kg_m2: 750}}

frame:
  grid_x_m: [0, 5, 10, 15]  # lines 1 to 4
  grid_y_m: [0, 5, 10]      # lines A to C
  concrete: {elastic_modulus_mpa: 30000, compressive_strength_mpa: 25, steel_strength_mpa: 450}
  columns:  # a later entry overrides an earlier one
    - {size_m: [0.4, 0.4], reinforcement_ratio: 0.012}
    - {at: [B2, B3], size_m: [0.45, 0.45], reinforcement_ratio: 0.012}
  beams:
    - {width_m: 0.3, depth_m: 0.5, reinforcement_ratio: 0.01}
  # walls: [{between: [B2, C2], thickness_m: 0.2}]
  # basement: {height_m: 3, wall_thickness_m: 0.3}
  infill_classes:
    - name: outer  # its modulus comes from the hammer test, and its strut from the cyclic tests
      thickness_m: 0.135
      density_kg_m3: 1100
      cyclic_test:
        bare_file: bare-simulated.csv
        infilled_file: infilled-simulated.csv
        specimen:
          span_m: 4.5
          height_m: 2.875
          column_m: [0.3, 0.3]
          beam_m: [0.7, 0.25]
          concrete_modulus_mpa: 30000
          thickness_m: 0.135
          infill_modulus_mpa: 2500
    - {name: inner, thickness_m: 0.1, density_kg_m3: 900, elastic_modulus_mpa: 2200, preset: unreinforced}
  infills:
    - {between: [A1, A4], infill_class: outer, opening: {width_m: 1.6, height_m: 1.2, sill_m: 1}}
    - {between: [C1, C4], infill_class: outer, opening: {width_m: 1.2, height_m: 1.2, sill_m: 1}}
    - {between: [A1, C1], infill_class: outer}
    - {between: [A4, C4], infill_class: outer}
    - {between: [B1, B4], infill_class: inner}
    - {between: [B2, B3], storeys: [1], absent: true}

sensors:
  - {channel: a1x, storey: 1, at_m: [0, 0], direction: x}
  - {channel: a1y, storey: 1, at_m: [0, 0], direction: y}
  - {channel: b1x, storey: 1, at_m: [15, 10], direction: x}
  - {channel: b1y, storey: 1, at_m: [15, 10], direction: y}
  - {channel: a2x, storey: 2, at_m: [0, 0], direction: x}
  - {channel: a2y, storey: 2, at_m: [0, 0], direction: y}
  - {channel: b2x, storey: 2, at_m: [15, 10], direction: x}
  - {channel: b2y, storey: 2, at_m: [15, 10], direction: y}

modes:  # or give recordings, as for any building
  - {frequency_hz: 4.41, shape: {a1x: 0.00, a1y: 0.55, b1x: 0.01, b1y: 0.56, a2x: -0.01, a2y: 1.01, b2x: 0.02, b2y: 1.01}}
  - {frequency_hz: 4.49, shape: {a1x: 0.56, a1y: -0.03, b1x: 0.55, b1y: -0.01, a2x: 1.00, a2y: -0.06, b2x: 0.94, b2y: 0.03}}
  - {frequency_hz: 6.18, shape: {a1x: -0.37, a1y: 0.60, b1x: 0.40, b1y: -0.56, a2x: -0.66, a2y: 1.01, b2x: 0.70, b2y: -1.00}}

wall_tests:
  - name: W1
    between: [A1, B1]
    storey: 1
    width_m: 4.6
    height_m: 2.8
    input: ch1
    sample_rate_hz: 2048
    points:
      - {at_m: [0.75, 0.7], files: [hammer-simulated/11.npy]}
      - {at_m: [1.5, 0.7], files: [hammer-simulated/21.npy]}
      - {at_m: [2.3, 0.7], files: [hammer-simulated/31.npy]}
      - {at_m: [3.1, 0.7], files: [hammer-simulated/41.npy]}
      - {at_m: [3.85, 0.7], files: [hammer-simulated/51.npy]}
      - {at_m: [0.75, 1.4], files: [hammer-simulated/12.npy]}
      - {at_m: [1.5, 1.4], files: [hammer-simulated/22.npy]}
      - {at_m: [2.3, 1.4], files: [hammer-simulated/32.npy]}
      - {at_m: [3.1, 1.4], files: [hammer-simulated/42.npy]}
      - {at_m: [3.85, 1.4], files: [hammer-simulated/52.npy]}
      - {at_m: [0.75, 2.1], files: [hammer-simulated/13.npy]}
      - {at_m: [1.5, 2.1], files: [hammer-simulated/23.npy]}
      - {at_m: [2.3, 2.1], files: [hammer-simulated/33.npy]}
      - {at_m: [3.1, 2.1], files: [hammer-simulated/43.npy]}
      - {at_m: [3.85, 2.1], files: [hammer-simulated/53.npy]}

frequency_shift: {infill: unreinforced}  # for `brusio assess`; a campaign gives the school its own

actions:  # invented
  - {name: Frequent earthquake, ntc: {ag_g: 0.05, f0: 2.39, tc_star_s: 0.27}}
  - {name: Rare earthquake, ntc: {ag_g: 0.26, f0: 2.36, tc_star_s: 0.35}}

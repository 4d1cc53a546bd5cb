# A harbour in winter. The dolphin is one of three that were built to hold a 29 m pontoon in Leipzig's
# city harbour; the pile and the wall are made up. `frostwall check` prints their limits.
version: 1
name: Harbour
timezone: Europe/Berlin

sensors:
  - {id: ice, quantity: thickness, where: beside the pontoon, no_data_after: 26h} # drilled daily
  - {id: air}
  - {id: basin, quantity: level}
  - {id: behind-quay, quantity: level}

waterfront:
  ice:
    thickness: ice
    air_temperature: air # the ice is taken to be half as cold
    # The strength formula ends at a mean of -5 °C. For colder ice add tested values, in kPa:
    # strengths: [{temperature: -10, strength: 4200}]

  dolphins:
    - id: D1
      ice_length: 9.667 # a third of the pontoon
      built:
        tube: {diameter: 0.610, wall: 0.016, corrosion: 0.0015, yield_strength: 355}
        head: 110.50
        ice_level: 106.75
        bed: 105.30
        toe: 97.50
        wall_friction: 0.12
        layers:
          - {bottom: 104.35, unit_weight: 10, friction: 25}
          - {bottom: 103.35, unit_weight: 9, friction: 23}
          - {bottom: 101.45, unit_weight: 11, friction: 35}
          - {unit_weight: 12, friction: 25}
        loads:
          - {case: ice, force: 316.1, level: 106.75}
          - {case: mooring, force: 100, level: 110.50}

  piles:
    - {id: marker, width: 0.4, capacity: 150, contact: frozen-in}

  walls:
    - id: quay
      ice_capacity: 60
      outside: basin
      inside: behind-quay
      crest: 108.60
      freeboard: 0.50
      design_water_level: 108.00
      cases:
        - {name: low water, outside: 106.00, inside: 107.00}
        - {name: falling flood, outside: 106.75, inside: 107.80}

title: Find the fault
number: 8
example: vna-solt
plan:
  sweep: {points: 31, power: -20 dBm, if_bandwidth: 10 Hz}
  max_power: -10 dBm
  isolation: null
  strict: false  # A faulty bench must still give readings.
  devices:
    - {name: check load 1, ports: 1}
    - {name: offset short, ports: 1}
    - {name: check load 2, ports: 1}
    - amplifier
    - padded amplifier
    - {name: check load 3, ports: 1}
    - attenuator
    - large attenuator
    - air line
devices:
  check load 1: [{element: load, r: 50 ohm}]
  check load 2: [check load 1]
  check load 3: [check load 1]
  offset short: [{element: line, impedance: 50 ohm, delay: 100 ps}, {element: load, r: 0}]
  air line: [{element: line, impedance: 50 ohm, delay: 100 ps}]
  attenuator: [{element: attenuator, loss_db: 1 .. 20 dB}]
  large attenuator: [{element: attenuator, loss_db: 22 .. 45 dB}]
  amplifier: [amplifier.s2p, {element: attenuator, loss_db: 0 .. 6 dB}]
  padded amplifier: [{element: attenuator, loss_db: 20 dB}, amplifier]
# The reference solution names the first variant of which a symptom shows.
variants:
  loose connector:
    physics:
      flaws: {loose_connector: {port: 1, resistance: 3 ohm, inductance: 1 nH}}
    symptoms:
      - {quantity: s11, form: magnitude, device: check load 1, outside: [0, 0.004]}
      - {quantity: s11, form: magnitude, device: check load 2, outside: [0, 0.004]}
      - {quantity: s11, form: magnitude, device: check load 3, outside: [0, 0.004]}
  wrong kit:
    physics:
      standards:
        short: {delay: 28 .. 34 ps}
        open: {delay: 26 .. 32 ps, c: [50 fF]}
    symptoms:
      - {quantity: s11, form: phase, device: offset short, outside: [106, 110]}
  drifting cable:
    physics:
      flaws: {drifting_cable: {port: 2, delay: 1.5 .. 2.5 ps}}
    symptoms:
      - {quantity: s21, form: phase, device: air line, outside: [-37, -35]}
  overdriven amplifier:
    physics:
      flaws:
        compression: {amplifier: -14 dBm, padded amplifier: -14 dBm}
    symptoms:
      - {quantity: s21, form: db, device: amplifier, less: padded amplifier, outside: [19.7, 20.3]}
diagram:
  rows: [[analyser port 1, cable 1, device, cable 2, analyser port 2]]
  arrows:
    - [analyser port 1, cable 1]
    - [cable 1, device]
    - [device, cable 2]
    - [cable 2, analyser port 2]
questions:
  - name: fault
    ask: What is wrong with your bench?
    quantity: variant
  - name: attenuation
    ask: What is the insertion loss of the attenuator at 1 GHz?
    quantity: s21
    form: loss
    device: attenuator
    at: 1 GHz
    tolerance: 0.4 dB
  - name: large_attenuation
    ask: What is that of the large attenuator?
    quantity: s21
    form: loss
    device: large attenuator
    at: 1 GHz
    tolerance: 0.4 dB
  - name: padded_gain
    ask: What is the small-signal gain of the padded amplifier at 1 GHz, with its pad included?
    quantity: s21
    form: db
    device: padded amplifier
    at: 1 GHz
    tolerance: 0.4 dB

title: Noise figure and noise parameters
number: 7
example: noise-parameters
plan:
  sweep: {points: 7}
  isolation: null
  devices: [dut]
physics:
  noise_bench: {receiver: {nfmin: 5 dB, rn: 50 ohm}}
devices:
  dut:
    - {element: attenuator, loss_db: 0.1 .. 1.5 dB}
    - {element: line, impedance: 50 ohm, delay: 10 .. 490 ps}
    - amplifier.s2p
diagram:
  rows: [[noise source, tuner, amplifier, noise receiver]]
  arrows:
    - [noise source, tuner]
    - [tuner, amplifier, port 3]
    - [amplifier, noise receiver, port 4]
questions:
  - name: gain
    ask: What is the amplifier's gain between 50 ohm ports at 1 GHz?
    quantity: s21
    form: db
    at: 1 GHz
    tolerance: 0.1 dB
  - name: noise_figure
    ask: What is its own noise figure at 1 GHz, from a source of 50 ohm?
    quantity: noise-figure
    at: 1 GHz
    tolerance: 0.08 dB
  - name: nfmin
    ask: What is its minimum noise figure at 1 GHz?
    quantity: min-noise-figure
    at: 1 GHz
    tolerance: 0.08 dB
  - name: rn
    ask: What is its noise resistance at 1 GHz?
    quantity: noise-resistance
    at: 1 GHz
    tolerance: 1.5 ohm
  - name: optimum_magnitude
    ask: What is the magnitude of the source reflection for the least noise, at 1 GHz?
    quantity: optimum-source
    form: magnitude
    at: 1 GHz
    tolerance: 0.03
  - name: optimum_phase
    ask: What is its phase?
    quantity: optimum-source
    form: phase
    at: 1 GHz
    tolerance: 6 deg

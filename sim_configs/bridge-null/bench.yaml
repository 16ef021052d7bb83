# For real hardware, delete the next line and give your instruments' addresses.
simulation: simulation.yaml

instruments:
  generator:
    driver: rohde-schwarz-smb
    address: TCPIP0::127.0.0.1::5031::SOCKET
  meter:
    driver: rohde-schwarz-nrp
    address: TCPIP0::127.0.0.1::5033::SOCKET
  switch:
    driver: mini-circuits-spdt
    address: TCPIP0::127.0.0.1::5034::SOCKET
  attenuator:
    driver: commanded
    address: TCPIP0::127.0.0.1::5036::SOCKET
    command: ATT {value}
    query: ATT?
    minimum: 0 dB
    maximum: 80 dB
    step: 0.02 dB
  phase_shifter:
    driver: commanded
    address: TCPIP0::127.0.0.1::5037::SOCKET
    command: PHAS {value}
    query: PHAS?
    minimum: 0 deg
    maximum: 360 deg
    step: 0.2 deg

test_set:
  kind: null-bridge
  min_frequency: 0.1 GHz
  max_frequency: 2 GHz
  source: generator
  detector: meter
  # For a dial that you turn yourself, give its scale instead: {maximum: 60 dB, step: 0.1 dB}
  attenuator: attenuator
  phase_shifter: phase_shifter
  phase_sense: lag          # a higher reading delays the wave
  routes:
    reflection: {switch: {A: 0}}
    transmission: {switch: {A: 1}}

# For real hardware, delete the next line and give your instruments' addresses.
simulation: simulation.yaml

instruments:
  generator:
    driver: keysight-mxg
    address: TCPIP0::127.0.0.1::5031::SOCKET
  voltmeter:
    driver: hp-8508a
    address: TCPIP0::127.0.0.1::5032::SOCKET
    ratio: b/a            # or a/b; a wrong setting is caught at the first standard
  switch:
    driver: mini-circuits-sp4t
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
  kind: dual-reflectometer
  min_frequency: 0.1 GHz
  max_frequency: 2 GHz
  source: generator
  detector: voltmeter
  attenuator: attenuator
  phase_shifter: phase_shifter
  routes:
    a1: {switch: {A: 1}}
    b1: {switch: {A: 2}}
    a2: {switch: {A: 3}}
    b2: {switch: {A: 4}}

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
  source_switch:
    driver: keysight-11713
    address: TCPIP0::127.0.0.1::5035::SOCKET

test_set:
  kind: dual-reflectometer
  min_frequency: 0.1 GHz
  max_frequency: 2 GHz
  source: generator
  detector: voltmeter
  routes:
    a1: {switch: {A: 1}}
    b1: {switch: {A: 2}}
    a2: {switch: {A: 3}}
    b2: {switch: {A: 4}}
    forward: {source_switch: {109: 0}}
    reverse: {source_switch: {109: 1}}

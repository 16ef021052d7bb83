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
    driver: keysight-11713
    address: TCPIP0::127.0.0.1::5034::SOCKET

test_set:
  kind: dual-coupler
  min_frequency: 0.1 GHz
  max_frequency: 2 GHz
  source: generator
  detector: voltmeter
  # With no switch, give each route as an instruction: "Connect input B to the reverse port."
  routes:
    reflection: {switch: {109: 0}}
    transmission: {switch: {109: 1}}

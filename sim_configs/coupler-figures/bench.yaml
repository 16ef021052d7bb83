# For real hardware, delete the next line and give your instruments' addresses.
simulation: simulation.yaml

instruments:
  generator:
    driver: keysight-mxg
    address: TCPIP0::127.0.0.1::5031::SOCKET
  meter:
    driver: rohde-schwarz-nrp
    address: TCPIP0::127.0.0.1::5033::SOCKET

test_set:
  kind: direct
  min_frequency: 0.1 GHz
  max_frequency: 2 GHz
  source: generator
  detector: meter
  # The worst that the test ports can be.
  source_match: 11 dB
  load_match: 21 dB

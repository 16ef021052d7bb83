# Perfect standards of no length, at any reference impedance.
name: ideal
standards:
  - role: short
  - role: open
  - role: load
  - role: thru

# Capacitive proximity sensors. docs/capacitive.md is the guide.
@0xac50adbb47512f6a;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct CapacitiveFrame {
  # What the converters have measured together, or which electrodes they are to use.

  sequence @0 :UInt32;
  readings @1 :List(Reading);

  struct Reading {
    module @0 :UInt8;
    channel @1 :UInt8;
    electrodes @2 :UInt8;  # A bit for each that is joined to the channel.
    kind @3 :Kind;
    value @4 :Float64;  # pF, but for a witness.
  }

  enum Kind {
    measured @0;
    faulty @1;  # The converter says that it cannot measure.
    crossed @2;  # The channel's electrodes, as a neighbour's converter measures them.
    ladder @3;  # One of a series with more and more electrodes.
    witness @4;  # The low 16 bits of the sequence number that a neighbour last heard from the module.
  }
}

struct Proximity {
  sensors @0 :List(Sensor);  # In the order of their file.
  speed @1 :Float64;  # What the braking curve allows, from 0 to 1. It is 0 during a fault.
  fault @2 :Text;  # Empty if all is well.

  struct Sensor {
    name @0 :Text;
    distance @1 :Float64;  # m. Infinite if nothing is in range.
    approach @2 :Bool;  # The reading has risen out of its noise, whatever the calibration says.
  }
}

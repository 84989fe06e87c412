# Numbers with names, such as a learned model takes and gives.
@0xc95704e81e24cf0b;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct Values {
  names @0 :List(Text);  # Each may end in its unit, as in "front [m]".
  values @1 :List(Float64);  # One for each name.
}

# The messages between two daemons. wire.h says what they mean.
@0xf279b1ef03e16550;

$import "/capnp/c++.capnp".namespace("sinew::mirror::schema");

struct Position {
  lineage @0 :UInt64;
  seq @1 :UInt64;
  count @2 :UInt64;
}

struct Hello {
  from @0 :Text;
  to @1 :Text;
  session @2 :UInt64;
  role @3 :UInt8;
}

struct Pong {
  asked @0 :Int64;
  answered @1 :Int64;
}

struct Want {
  channel @0 :Text;
  id @1 :UInt64;
  priority @2 :UInt8;
  since @3 :Int64;
  position @4 :Position;
  resumed @5 :Bool;
  commands @6 :Bool;
  allow @7 :UInt32;
}

struct Remark {
  channel @0 :Text;
  reason @1 :Text;
}

struct Offer {
  channel @0 :Text;
  want @1 :UInt64;
  stream @2 :UInt32;
  priority @3 :UInt8;
  position @4 :Position;
  encoding @5 :UInt32;
  typeName @6 :Data;
  typeSchema @7 :Data;
  maxSize @8 :UInt64;
  depth @9 :UInt32;
  retain @10 :UInt32;
  maxPorts @11 :UInt32;
  expiry @12 :Int64;
}

struct Accept {
  channel @0 :Text;
  stream @1 :UInt32;
}

struct Call {
  id @0 :UInt64;
  json @1 :Data;
}

struct Credit {
  id @0 :UInt64;
  bytes @1 :UInt64;
}

struct Message {
  union {
    hello @0 :Hello;
    welcome @1 :Void;
    goodbye @2 :Text;
    ping @3 :Int64;
    pong @4 :Pong;
    want @5 :Want;
    unwant @6 :Remark;
    offer @7 :Offer;
    accept @8 :Accept;
    withhold @9 :Remark;
    request @10 :Call;
    reply @11 :Call;
    credit @12 :Credit;
    hangup @13 :UInt64;
  }
}

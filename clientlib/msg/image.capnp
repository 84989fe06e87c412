# Images and the cameras that take them.
#
# A camera's frame has x to the right, y down and z forward along the optical axis. Pixel (0, 0) is
# at the top left, and whole coordinates are the centres of pixels.
@0xbdd5bbabd4aa1044;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct Image {
  # The packet's origin time is that of the exposure: its middle, as nearly as the camera tells.

  frame @0 :Text;  # The camera's.
  width @1 :UInt32;
  height @2 :UInt32;
  format @3 :Format;
  stride @4 :UInt32;  # Bytes from one row to the next.
  data @5 :Data;  # `height` rows, from the top. Numbers are little-endian.
  depthUnit @6 :Float64;  # For depth16: metres for each count, such as 0.001.

  enum Format {
    unknown @0;
    mono8 @1;
    mono16 @2;
    rgb8 @3;
    bgr8 @4;
    rgba8 @5;
    depth16 @6;  # UInt16: distance along the optical axis, in depthUnit. 0 is no reading.
    depth32f @7;  # Float32: the same in metres. 0 and NaN are no reading.
  }
}

struct CompressedImage {
  # An Image, for a slow link. The fields are those of the Image, and so is the origin time.

  frame @0 :Text;
  width @1 :UInt32;
  height @2 :UInt32;
  format @3 :Image.Format;
  depthUnit @4 :Float64;
  codec @5 :Codec;
  data @6 :Data;

  enum Codec {
    unknown @0;
    jpeg @1;  # A JPEG file. Lossy, and only for formats with 8 bits a channel.
    zstd @2;  # A Zstandard frame that holds the rows, with no padding. Exact.
  }
}

struct StereoPair {
  # Two images that were taken together. The packet's origin time is the left one's.

  left @0 :Image;
  right @1 :Image;
  skew @2 :Float64;  # Seconds by which the right one was taken later.
}

struct CameraInfo {
  # A pinhole camera: without distortion, (x, y, z) is seen at (fx * x / z + cx, fy * y / z + cy).
  # Its channel retains the last packet.

  frame @0 :Text;
  width @1 :UInt32;  # Of the images that these values hold for.
  height @2 :UInt32;
  fx @3 :Float64;  # Pixels, as are the next three.
  fy @4 :Float64;
  cx @5 :Float64;
  cy @6 :Float64;
  distortionModel @7 :DistortionModel;
  distortion @8 :List(Float64);
  baseline @9 :Float64;  # For the right camera of a rectified pair: metres from the left, along x.

  enum DistortionModel {
    none @0;
    radialTangential @1;  # k1, k2, p1, p2, k3 and perhaps k4, k5, k6, as in OpenCV.
    equidistant @2;  # k1, k2, k3, k4, as in OpenCV's fisheye model.
  }
}

// Reading recordings.
#include "python/native/core.h"
#include "tools/codec/codec.h"
#include "tools/recording/cursor.h"

namespace sinew::python {
namespace {

using tools::Recording;

struct Playback {
  Playback(std::shared_ptr<Recording> whole, const std::vector<std::string>& patterns,
           uint64_t from)
      : recording(std::move(whole)), cursor(*recording, recording->choose({patterns})) {
    cursor.seek(from);
  }

  // The track, the log time, the origin time and the bytes.
  py::object next() {
    const tools::Cursor::Item* item = cursor.next();
    if (item == nullptr) return py::none();
    const mcap::Message& message = item->message;
    return py::make_tuple(item->track, message.log_time, message.publish_time,
                          py::bytes(message.data.bytes.data(), message.data.bytes.size()));
  }

  std::shared_ptr<Recording> recording;
  tools::Cursor cursor;
};

}  // namespace

void bind_recording(py::module_& module) {
  py::class_<Recording, std::shared_ptr<Recording>>(module, "Recording")
      .def(py::init([](const std::vector<std::string>& paths) {
        const py::gil_scoped_release release;
        auto recording = std::make_shared<Recording>(paths, mcap::kDefaultMemoryCap, false);
        recording->warn_of_damage();
        return recording;
      }))
      .def_readonly("first_ns", &Recording::first_ns)
      .def_readonly("last_ns", &Recording::last_ns)
      .def("tracks", [](const Recording& recording) {
        py::list tracks;
        for (const Recording::Track& track : recording.tracks)
          tracks.append(py::make_tuple(track.stream.name, track.stream.type));
        return tracks;
      });
  py::class_<Playback>(module, "Playback")
      .def(py::init<std::shared_ptr<Recording>, const std::vector<std::string>&, uint64_t>())
      .def("next", &Playback::next);
  py::class_<tools::Codec>(module, "JsonCodec")
      .def(py::init(&tools::make_codec))
      .def("to_json", [](const tools::Codec& codec, const py::bytes& packet) {
        return codec.to_json(tools::as_bytes(std::string_view(packet)), tools::Detail::kFull);
      });
}

}  // namespace sinew::python

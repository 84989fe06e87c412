// From images and points to circles and flights, and the data to judge them on.
#include "components/camera/image/image_file.h"
#include "components/circles/labels.h"
#include "components/flow/nodes.h"
#include "components/tracker/command/marker_file.h"
#include "components/tracker/messages.h"
#include "support/times.h"

namespace sinew::flow {
namespace {

class LabelledImages final : public Source {
  using Source::Source;
  static constexpr size_t kMostKeptBytes = size_t{256} << 20;

  void set_up() override {
    images_ = circles::read_labelled_images(*folder_, *match_);
    kept_.resize(images_.size());
  }
  bool more() override { return next_ < images_.size(); }
  void rewind() override { next_ = 0; }

  // An optimiser asks for each image many times, so they stay decoded.
  void fire() override {
    std::vector<std::byte>& kept = kept_[next_];
    const circles::LabelledImage& file = images_[next_++];
    const camera::ImageHeader header{"camera", {file.size, camera::PixelFormat::kRgb8}};
    image_.make(header.shape.bytes(), 256, [&](Draft<msg::Image>& image) {
      kept.empty() ? camera::read_image(file.path, header.shape, image.bulk())
                   : void(std::ranges::copy(kept, image.bulk().begin()));
      if (kept.empty() && kept_bytes_ + header.shape.bytes() <= kMostKeptBytes) {
        kept.assign(image.bulk().begin(), image.bulk().end());
        kept_bytes_ += kept.size();
      }
      camera::describe_image(*image, header);
      image->adoptData(image.take_bulk());
    });
    labels_.send(file.labels);
  }

  Out<msg::Image> image_ = output<msg::Image>("image");
  Out<circles::Labels> labels_ = output<circles::Labels>("labels");
  Parameter<std::string> folder_ =
      path("folder", "Images, each with a NAME.txt of boxes in YOLO's form")
          .required()
          .must([](const std::string& folder) { return !folder.empty(); }, "name a folder");
  Parameter<std::string> match_ = parameter("match", "*", "A pattern for the images' names");
  std::vector<circles::LabelledImage> images_;
  std::vector<std::vector<std::byte>> kept_;
  size_t kept_bytes_ = 0;
  size_t next_ = 0;
};

class CirclesNode final : public Node {
  using Node::Node;
  static constexpr circles::Options kUsual{};

  void fire() override {
    if (!detector_) {
      detector_.emplace(
          circles::Options{static_cast<float>(*min_radius_), static_cast<float>(*max_radius_),
                           static_cast<float>(*min_score_), static_cast<size_t>(*max_circles_)});
    }
    const auto found = detector_->find(circles::image_of(*image_));
    circles_.make(0, circles::kMessageSize, [&](Draft<msg::Circles>& out) {
      circles::describe_circles(*out, camera::frame_name(image_->getFrame()), found);
    });
  }

  template <class T>
  Parameter<sinew::detail::Stored<T>> option(const char* name, T usual, double lowest,
                                             double highest, const char* help) {
    return parameter(name, usual, help).range(lowest, highest).live([this] { detector_.reset(); });
  }

  In<msg::Image> image_ = input<msg::Image>("image");
  Out<msg::Circles> circles_ = output<msg::Circles>("circles");
  Parameter<double> min_radius_ = option("min_radius", kUsual.min_radius, circles::kSmallestRadius,
                                         circles::kLargestRadius, "In pixels");
  Parameter<double> max_radius_ = option("max_radius", kUsual.max_radius, circles::kSmallestRadius,
                                         circles::kLargestRadius, "In pixels");
  Parameter<double> min_score_ =
      option("min_score", kUsual.min_score, 0, 1, "Lower ones are left out");
  Parameter<int64_t> max_circles_ =
      option("max_circles", kUsual.max_circles, 1, circles::kMaxCircles, "For each image");
  std::optional<circles::Detector> detector_;
};

class Markers final : public Source {
  using Source::Source;

  void set_up() override {
    recording_ = tracker::read_markers(*file_);
    chosen_ = tracker::thin_out(recording_.frames, *rate_);
  }
  bool more() override { return next_ < chosen_.size(); }
  void rewind() override { next_ = 0; }

  void fire() override {
    if (next_ == 0) start_ = now();
    const tracker::MarkerFrame& frame = recording_.frames[chosen_[next_++]];
    const std::vector<Vec3d> points = tracker::points_of(frame);
    points_.make(points.size() * sizeof(Vec3), 256, [&](Draft<msg::PointCloud>& cloud) {
      std::ranges::transform(points, cloud.bulk<Vec3>().begin(), &Vec3d::as<float>);
      cloud->setFrame("world");
      cloud->adoptPoints(cloud.take_bulk());
    });
    points_.set_origin(start_ + span_of(frame.time - recording_.frames[0].time));
  }

  Out<msg::PointCloud> points_ = output<msg::PointCloud>("points");
  Parameter<std::string> file_ =
      path("file", "Motion capture, as `sinew track` reads it").required();
  Parameter<double> rate_ =
      parameter("rate", 0.0, "Thins it to so many frames a second").range(0, 1e6);
  tracker::MarkerRecording recording_;
  std::vector<size_t> chosen_;
  Time start_;
  size_t next_ = 0;
};

class TrackerNode final : public Node {
 public:
  explicit TrackerNode(Setup setup) : Node(setup) {
    for (const std::string& name : *cameras_) {
      eyes_.push_back({optional_input<msg::Circles>(name), input<msg::CameraInfo>(name + "_camera"),
                       input<msg::Pose>(name + "_pose")});
    }
    add_option("radius", &tracker::Options::radius, "The balls', in metres");
    add_option("drag", &tracker::Options::drag, "The expected one, in 1/m");
    add_option("lift_spread", &tracker::Options::lift_spread, "Of other accelerations, in m/s²");
    add_option("pixel_noise", &tracker::Options::pixel_noise, "Of a small circle's centre");
    add_option("point_noise", &tracker::Options::point_noise, "Of a point, in metres");
    add_option("coast", &tracker::Options::coast, "For how many seconds a ball may be missed");
  }

 private:
  struct Eye {
    In<msg::Circles> circles;
    In<msg::CameraInfo> camera;
    In<msg::Pose> pose;
  };

  void add_option(const char* name, double tracker::Options::* field, const char* help) {
    const auto flaw = [field](double value) {
      tracker::Options options;
      options.*field = value;
      return std::string(options.flaw() != nullptr ? options.flaw() : "");
    };
    options_.emplace_back(
        field,
        parameter(name, tracker::Options().*field, help).check(flaw).live([this] { reset(); }));
  }

  void reset() override { tracker_.reset(); }

  double time_of(const Token& token) {
    camera::refuse_unless(token.origin() != Time(), "a token has no origin time");
    newest_ = std::max(newest_, token.origin());
    return seconds_of(token.origin().time_since_epoch());
  }

  void fire() override {
    if (!tracker_) {
      tracker::Options options;
      for (const auto& [field, value] : options_) options.*field = *value;
      tracker_.emplace(options);
      newest_ = {};
    }
    bool in_time = true;
    if (points_) {
      tracker::read_points(*points_, view_, places_);
      in_time = tracker_->add_points(time_of(points_.token()), places_);
    }
    for (size_t i = 0; i < eyes_.size(); ++i) {
      const Eye& eye = eyes_[i];
      if (!eye.circles) continue;
      std::array<circles::Circle, tracker::kMaxDetections> room;
      tracker_->set_camera(i, tracker::camera_of(*eye.camera));
      in_time &= tracker_->add_circles(i, time_of(eye.circles.token()),
                                       {camera::pose_of(*eye.pose).transform().as<double>()},
                                       circles::circles_of(*eye.circles, room));
    }
    camera::refuse_unless(in_time, "a frame is older than those before it");
    const std::optional<tracker::Fault> fault = tracker_->fault();
    const bool wrong = fault && fault->certain;
    const auto balls = wrong ? std::span<const tracker::Ball>() : tracker_->balls();
    flights_.make(0, 256 + 1536 * balls.size(), [&](Draft<msg::BallFlights>& out) {
      out->setFrame("world");
      if (wrong) out->setFault("the calibration is wrong");
      tracker::describe_flights(*out, tracker::Options().gravity, balls, tracker_->time());
    });
    flights_.set_origin(newest_);
  }

  In<msg::PointCloud> points_ = optional_input<msg::PointCloud>("points");
  Out<msg::BallFlights> flights_ = output<msg::BallFlights>("flights");
  Parameter<std::vector<std::string>> cameras_ =
      parameter("cameras", std::vector<std::string>(),
                "Each has the inputs NAME, for circles, NAME_camera and NAME_pose")
          .must([](const auto& names) { return names.size() <= tracker::kMaxCameras; },
                "be up to 8 names");
  std::vector<Eye> eyes_;
  std::vector<std::pair<double tracker::Options::*, Parameter<double>>> options_;
  std::optional<tracker::Tracker> tracker_;
  Time newest_;
  CloudView view_;
  std::vector<Vec3d> places_;
};

}  // namespace

void add_ball_nodes(Catalog& catalog) {
  catalog.add<LabelledImages>("labelled_images", "Plays photographs with boxes round their balls");
  catalog.add<CirclesNode>("circles", "Finds balls and other circles in an image");
  catalog.add<Markers>("markers", "Plays motion capture, with its times as origins");
  catalog.add<TrackerNode>("tracker",
                           "Follows balls in flight, from points or from cameras' circles");
  catalog.add("circle_cost", "Judges circles by labels: 1 - F1, which is 0 at best",
              {"circles", "labels"}, [](msg::Circles::Reader found, const circles::Labels& labels) {
                std::array<circles::Circle, circles::kMaxCircles> room;
                return labels.cost(circles::circles_of(found, room));
              });
  catalog.add(
      "count_flights", "Counts the balls in flight", {"flights"},
      [](msg::BallFlights::Reader all) { return static_cast<double>(all.getFlights().size()); });
}

}  // namespace sinew::flow

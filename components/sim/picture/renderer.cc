#include "components/sim/picture/renderer.h"

#include <algorithm>
#include <stdexcept>

#include "components/camera/image/image.h"
#include "components/sim/picture/dice.h"
#include "components/sim/picture/optics.h"

namespace sinew::picture {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr Vec3d kToLamp{-0.48, 0.36, 0.8};
constexpr int kNoiseStarts = 1 << 15;
constexpr int kMostGlimpses = 24;

void insist(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

Vec3d unit(Vec3d v) { return 1 / norm(v) * v; }

bool in_hall(Vec3d p) {
  return p.x > Hall::kLowest.x && p.y > Hall::kLowest.y && p.z > Hall::kLowest.z &&
         p.x < Hall::kHighest.x && p.y < Hall::kHighest.y && p.z < Hall::kHighest.z;
}

// A ball as the camera sees it.
struct Seen {
  Vec3d position;
  Vec3d travel;  // During the exposure.
  double radius;
  double albedo;

  // `moment` is from -0.5 to 0.5.
  Glimpse glimpse(double moment) const {
    const Vec3d centre = position + moment * travel;
    return {unit(centre).as<float>(), static_cast<float>(radius / norm(centre))};
  }
};

}  // namespace

camera::Calibration catching_camera() {
  camera::Calibration camera = camera::Calibration::of({1200, 1200, 807.5, 609.5});
  camera.lens.coefficients = {-0.1, 0.03, 2e-4, -1e-4};
  camera.rectified.size = {1616, 1220};
  return camera;
}

struct Renderer::State {
  State(const Hall& background, const camera::Calibration& calibration, const Sensor& given)
      : hall(background), camera(calibration), sensor(given), grid(trace_rays(camera)) {
    Dice dice(0);
    for (int16_t& value : noise)
      value = std::lround(64 * sensor.noise * dice.normal() / std::numbers::sqrt2);
    const auto corner = [&](int i) { return unit({grid.x[i], grid.y[i], 1}); };
    for (int row = 0; row < grid.rows; ++row) {
      for (int i = row * grid.stride, end = i + grid.columns; i < end; ++i) {
        const Vec3d first = corner(i);
        const Vec3d last = corner(i + grid.stride + 1);
        cell_rays.push_back(unit(first + last).as<float>());
        const double other_diagonal = norm(corner(i + 1) - corner(i + grid.stride));
        cell_reach = std::max({cell_reach, 0.51 * norm(last - first), 0.51 * other_diagonal});
      }
    }
  }

  // The camera's turning shifts all of the background nearly alike. Gives the canvas that results.
  uint8_t* blur_background(Vec3d turn) {
    const double dx = camera.raw.fx * turn.y;
    const double dy = -camera.raw.fy * turn.x;
    const double longer = std::max(std::abs(dx), std::abs(dy));
    // Beyond the middle pixel, on each side.
    const double reach = std::min(longer / 2 - 0.5, kCell - 2.0);
    if (!(reach > 0.02)) return canvas.data();
    std::array<Tap, kCell> taps{Tap{0, 256}};
    size_t count = 1;
    for (; count < reach + 1; ++count) {
      const uint16_t weight = 256 * std::min(1.0, reach + 1 - count) / (reach + 0.5);
      const auto step = [&](double along) -> int { return std::lround(count * along / longer); };
      taps[count] = {step(dy) * grid.canvas_stride() + step(dx), weight};
      taps[0].weight -= weight;
    }
    const int margin = kCell * grid.canvas_stride();
    smear(&canvas[margin], {taps.data(), count}, canvas.size() - 2 * margin, &blurred[margin]);
    return blurred.data();
  }

  void draw_balls(const Shot& shot, Vec3d turn, uint8_t* onto) {
    const Transformd camera_from_world = shot.world_from_camera.inverse();
    seen.clear();
    for (const std::span<const Ball> balls : {hall.ornaments(), shot.balls}) {
      for (const Ball& ball : balls) {
        const Vec3d position = camera_from_world(ball.position);
        const Vec3d travel =
            sensor.exposure * camera_from_world.rotate(ball.velocity - shot.velocity) -
            cross(turn, position);
        if (ball.radius > 0 && in_hall(ball.position) &&
            norm(position) > ball.radius + norm(travel)) {
          seen.push_back({position, travel, ball.radius, std::clamp(ball.albedo, 0.0, 1.0)});
        }
      }
    }
    std::ranges::sort(seen, std::greater{}, [](const Seen& ball) { return norm(ball.position); });
    for (const Seen& ball : seen) draw_one(ball, camera_from_world.rotate(kToLamp), onto);
  }

  void draw_one(const Seen& ball, Vec3d light, uint8_t* onto) const {
    const Glimpse middle = ball.glimpse(0);
    // A pixel spans a smaller angle away from the axis.
    const double blur =
        sensor.blur * std::pow(std::max(middle.direction.z, 0.5F), 1.5) / camera.raw.fx;
    const double distance = norm(ball.position);
    const double sweep = norm(ball.travel) / distance;
    const int count = 1 + std::min(sweep / blur, kMostGlimpses - 1.0);
    std::array<Glimpse, kMostGlimpses> glimpses;
    for (int i = 0; i < count; ++i) glimpses[i] = ball.glimpse((i + 0.5) / count - 0.5);

    const double angle = std::asin(ball.radius / distance);
    const BallLook look{light.as<float>(), static_cast<float>(255 * ball.albedo),
                        static_cast<float>(blur * std::cos(angle))};
    const double band = cell_reach + 3 * blur + sweep;
    const float touched = std::cos(std::min(angle + band, kTurn / 2));
    const float filled = angle > band ? std::cos(angle - band) : 2;
    for (size_t cell = 0; cell < cell_rays.size(); ++cell) {
      const float cosine = dot(cell_rays[cell], middle.direction);
      if (cosine < touched) continue;
      draw_ball(grid, cell % grid.columns, cell / grid.columns,
                cosine > filled ? std::span(&middle, 1)
                                : std::span<const Glimpse>(glimpses.data(), count),
                look, onto);
    }
  }

  // The whole hall grows brighter and darker, a band of shade drifts across the image, and the
  // lens darkens its corners.
  void develop_image(const Shot& shot, const uint8_t* from, uint8_t* to) {
    const int width = camera.rectified.size.width;
    const int height = camera.rectified.size.height;
    const auto wave = [&](double period, double phase) {
      return sensor.light_swing * std::sin(kTurn * (shot.time / period + phase));
    };
    const auto vignette = [](int place, int size) {
      const double out = 2.0 * place / size - 1;
      return 1 - 0.15 * out * out;
    };
    for (int x = 0; x < width; ++x) {
      column_gains[x] = 8192 * vignette(x, width) * (1 + 0.5 * wave(1.7, 0.8 * x / width));
    }
    const double overall = 16384 * (1 + 0.8 * wave(3.1, 0) + 0.2 * wave(0.13, 0));
    Dice dice(shot.seed);
    const auto any_noise = [&] { return &noise[dice.bits() % kNoiseStarts]; };
    for (int y = 0; y < height; ++y) {
      const Development development{column_gains.data(),
                                    static_cast<int16_t>(overall * vignette(y, height)),
                                    {any_noise(), any_noise()}};
      develop(from + (y + kCell) * grid.canvas_stride() + kCell, development, width,
              to + y * width);
    }
  }

  const Hall& hall;
  camera::Calibration camera;
  Sensor sensor;
  RayGrid grid;
  std::vector<Vec3> cell_rays;  // Through their middles.
  double cell_reach = 0;        // The largest angle from there to a corner.
  std::vector<float> scratch = std::vector<float>(6 * grid.stride);
  std::vector<uint8_t> canvas = std::vector<uint8_t>(grid.canvas_stride() * grid.rows * kCell);
  std::vector<uint8_t> blurred = canvas;
  std::vector<int16_t> column_gains = std::vector<int16_t>(grid.canvas_stride());
  std::vector<int16_t> noise = std::vector<int16_t>(kNoiseStarts + grid.canvas_stride());
  std::vector<Seen> seen;
};

Renderer::Renderer(const Hall& hall, const camera::Calibration& calibration, const Sensor& sensor) {
  const ImageSize size = calibration.rectified.size;
  insist(size.pixels() > 0 && std::max(size.width, size.height) <= camera::kMaxImageSide,
         "the calibration needs a size, of at most 8192 pixels a side");
  insist(calibration.raw.usable(), "the calibration's focal lengths or centre are unfit");
  insist(sensor.exposure >= 0 && sensor.exposure <= 1, "the exposure must be from 0 to 1 s");
  insist(sensor.blur >= 0.3 && sensor.blur <= 16, "the blur must be from 0.3 to 16 pixels");
  insist(sensor.noise >= 0 && sensor.noise <= 16, "the noise must be from 0 to 16 counts");
  insist(sensor.light_swing >= 0 && sensor.light_swing <= 0.5,
         "the light's swing must be from 0 to 0.5");
  state_ = std::make_unique<State>(hall, calibration, sensor);
}

Renderer::Renderer(Renderer&&) noexcept = default;
Renderer::~Renderer() = default;

void Renderer::draw(const Shot& shot, std::span<std::byte> pixels) {
  State& s = *state_;
  insist(pixels.size() >= s.camera.rectified.size.pixels(), "there is no room for the image");
  insist(shot.world_from_camera.rigid() && std::isfinite(shot.time + norm(shot.angular_velocity)),
         "the camera's pose, turning or time is not valid");
  insist(in_hall(shot.world_from_camera.origin), "the camera is outside the hall");
  const Vec3d turn =
      s.sensor.exposure * shot.world_from_camera.inverse().rotate(shot.angular_velocity);
  draw_hall(s.hall, s.grid, shot.world_from_camera.as<float>(), s.scratch.data(), s.canvas.data());
  uint8_t* canvas = s.blur_background(turn);
  s.draw_balls(shot, turn, canvas);
  s.develop_image(shot, canvas, reinterpret_cast<uint8_t*>(pixels.data()));
}

std::optional<Outline> Renderer::outline_of(const Ball& ball,
                                            const Transformd& world_from_camera) const {
  const camera::Calibration& camera = state_->camera;
  const Vec3d centre = world_from_camera.inverse()(ball.position);
  if (!(centre.z > ball.radius)) return std::nullopt;
  const Vec3d axis = unit(centre);
  const Vec3d right = unit(cross({0, 1, 0}, axis));
  const double tangent = std::tan(std::asin(ball.radius / norm(centre)));
  const double widest = camera.lens.valid_radius();
  std::array<std::array<double, 2>, 32> rim;
  Outline outline{};
  for (size_t i = 0; i < rim.size(); ++i) {
    const double angle = kTurn * i / rim.size();
    const Vec3d ray =
        axis + tangent * (std::cos(angle) * right + std::sin(angle) * cross(axis, right));
    const auto [x, y] = rim[i] = pixel_of(camera, ray);
    if (std::hypot(ray.x, ray.y) > widest * ray.z || x < 0 || y < 0 ||
        x > camera.rectified.size.width - 1 || y > camera.rectified.size.height - 1) {
      return std::nullopt;
    }
    outline.x += x / rim.size();
    outline.y += y / rim.size();
  }
  for (const auto [x, y] : rim)
    outline.radius += std::hypot(x - outline.x, y - outline.y) / rim.size();
  return outline;
}

}  // namespace sinew::picture

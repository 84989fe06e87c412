#include "support/plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <system_error>

#include "support/file.h"
#include "support/text.h"

namespace sinew::support {
namespace {

constexpr double kLeft = 84;
constexpr double kRight = 684;
constexpr double kTop = 64;
constexpr double kBottom = 444;
constexpr double kLegendStep = 20;
constexpr double kLetterWidth = 7.2;

// Okabe and Ito's colours, which colour-blind readers can tell apart. Seven colours and four
// markers give 28 looks.
constexpr std::array kColours{"#0072b2", "#000000", "#d55e00", "#009e73",
                              "#cc79a7", "#e69f00", "#56b4e9"};
constexpr std::array kMarkers{"m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z", "m-3-3h6v6h-6z",
                              "m0-4.5l4 7.5h-8z", "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z"};

std::string escaped(const std::string& text) {
  std::string result;
  for (const char c : support::printable(text)) {
    result += c == '<' || c == '>' || c == '&' ? fmt::format("&#{};", int{c}) : std::string(1, c);
  }
  return result;
}

std::string text_at(double x, double y, const std::string& text, std::string_view attributes) {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' {}>{}</text>\n", x, y, attributes, escaped(text));
}

bool can_show(const Plot::Axis& axis, double value) {
  return std::abs(value) <= 1e100 && (axis.scale == Plot::Scale::kLinear || value >= 1e-100);
}

bool can_show(const Plot& plot, Plot::Point point) {
  return can_show(plot.x, point.x) && can_show(plot.y, point.y);
}

std::vector<Plot::Tick> linear_ticks(double low, double high) {
  if (high - low <= std::max(std::abs(high) * 1e-12, 1e-100)) {
    const double margin = std::abs(high) > 1e-90 ? std::abs(high) / 10 : 1;
    low -= margin;
    high += margin;
  }
  const double rough = (high - low) / 7;
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
  std::vector<Plot::Tick> ticks;
  for (auto i = std::llround(std::floor(low / step)); i <= std::llround(std::ceil(high / step));
       ++i) {
    ticks.push_back({i * step, fmt::format("{:.14g}", i * step)});
  }
  return ticks;
}

std::vector<Plot::Tick> log_ticks(double low, double high) {
  const int first = static_cast<int>(std::floor(std::log10(low)));
  const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(high))));
  const int stride = (last - first + 9) / 10;
  std::vector<Plot::Tick> ticks;
  for (int power = first; power < last + stride; power += stride) {
    for (const int digit : {1, 2, 5}) {
      if (digit > 1 && (last - first > 3 || power >= last)) break;
      const double at = digit * std::pow(10, power);
      ticks.push_back({at, fmt::format("{:.7g}", at)});
    }
  }
  while (ticks.size() > 2 && ticks[1].at <= low) ticks.erase(ticks.begin());
  while (ticks.size() > 2 && ticks[ticks.size() - 2].at >= high) ticks.pop_back();
  return ticks;
}

// Maps one axis's values to pixels.
class Ruler {
 public:
  Ruler(const Plot::Axis& axis, std::vector<double> values, double from, double to)
      : log_(axis.scale == Plot::Scale::kLog), ticks_(axis.ticks), from_(from), to_(to) {
    std::erase_if(ticks_, [&](const Plot::Tick& tick) { return !can_show(axis, tick.at); });
    if (ticks_.empty()) {
      if (values.empty()) values = {1};
      const auto [low, high] = std::ranges::minmax(values);
      ticks_ = log_ ? log_ticks(low, high) : linear_ticks(low, high);
    }
    for (const Plot::Tick& tick : ticks_) values.push_back(tick.at);
    const auto [low, high] = std::ranges::minmax(values);
    low_ = warp(low);
    high_ = warp(high);
  }

  const std::vector<Plot::Tick>& ticks() const { return ticks_; }
  double pixel(double value) const {
    const double part = high_ > low_ ? (warp(value) - low_) / (high_ - low_) : 0.5;
    return from_ + (to_ - from_) * part;
  }

 private:
  double warp(double value) const { return log_ ? std::log10(value) : value; }

  bool log_;
  std::vector<Plot::Tick> ticks_;
  double from_;
  double to_;
  double low_ = 0;
  double high_ = 0;
};

std::string draw_axes(const Plot& plot, const Ruler& x, const Ruler& y) {
  std::string grid;
  std::string labels;
  for (const Plot::Tick& tick : x.ticks()) {
    grid += fmt::format("M{:.1f} {}V{}", x.pixel(tick.at), kTop, kBottom);
    labels += text_at(x.pixel(tick.at), kBottom + 18, tick.label, "text-anchor='middle'");
  }
  for (const Plot::Tick& tick : y.ticks()) {
    grid += fmt::format("M{} {:.1f}H{}", kLeft, y.pixel(tick.at), kRight);
    labels += text_at(kLeft - 8, y.pixel(tick.at) + 4, tick.label, "text-anchor='end'");
  }
  return fmt::format("<path d='{}' fill='none' stroke='#e0e0e0'/>\n", grid) +
         fmt::format("<path d='M{} {}V{}H{}' fill='none' stroke='#444'/>\n", kLeft, kTop, kBottom,
                     kRight) +
         labels +
         text_at((kLeft + kRight) / 2, kBottom + 42, plot.x.label, "text-anchor='middle'") +
         text_at(-(kTop + kBottom) / 2, 20, plot.y.label,
                 "text-anchor='middle' transform='rotate(-90)'");
}

// The line and the markers of one series, in pixels.
class Trace {
 public:
  Trace(size_t index, Plot::Style style) : index_(index), style_(style) {}

  void line_to(double x, double y) {
    line_ += fmt::format("{}{:.1f} {:.1f}", joined_ ? 'L' : 'M', x, y);
    joined_ = true;
  }
  void lift() { joined_ = false; }
  void mark(double x, double y) {
    markers_ +=
        fmt::format("M{:.1f} {:.1f}{}", x, y,
                    style_ == Plot::Style::kDots ? "h0" : kMarkers[index_ % kMarkers.size()]);
  }

  std::string svg() const {
    const char* colour = kColours[index_ % kColours.size()];
    if (style_ == Plot::Style::kDots) {
      return fmt::format("<path d='{}' stroke='#aaa' stroke-width='2' stroke-linecap='round'/>\n",
                         markers_);
    }
    std::string result;
    if (style_ != Plot::Style::kMarkers) {
      result +=
          fmt::format("<path d='{}' fill='none' stroke='{}' stroke-width='1.8'{}/>\n", line_,
                      colour, style_ == Plot::Style::kDashed ? " stroke-dasharray='6 4'" : "");
    }
    if (style_ == Plot::Style::kMarkers || style_ == Plot::Style::kLineAndMarkers) {
      result += fmt::format("<path d='{}' fill='{}'/>\n", markers_, colour);
    }
    return result;
  }

 private:
  size_t index_;
  Plot::Style style_;
  bool joined_ = false;
  std::string line_;
  std::string markers_;
};

}  // namespace

std::string Plot::svg() const {
  std::vector<double> xs;
  std::vector<double> ys;
  size_t left_out = 0;
  for (const Series& one : series) {
    for (const Point point : one.points) {
      if (can_show(*this, point)) {
        xs.push_back(point.x);
        ys.push_back(point.y);
      } else {
        ++left_out;
      }
    }
  }
  const Ruler across(x, std::move(xs), kLeft + 10, kRight - 10);
  const Ruler up(y, std::move(ys), kBottom - 8, kTop + 8);

  std::string body = text_at(kLeft, 28, title, "font-size='17' font-weight='bold'") +
                     text_at(kLeft, 48, subtitle, "fill='#555'") + draw_axes(*this, across, up);
  double width = std::max({kRight + 30, kLeft + 1.4 * kLetterWidth * title.size(),
                           kLeft + kLetterWidth * subtitle.size()});
  double legend_y = kTop + 8;
  for (size_t i = 0; i < series.size(); ++i) {
    Trace trace(i, series[i].style);
    for (const Point point : series[i].points) {
      if (can_show(*this, point)) {
        trace.line_to(across.pixel(point.x), up.pixel(point.y));
        trace.mark(across.pixel(point.x), up.pixel(point.y));
      } else {
        trace.lift();
      }
    }
    if (!series[i].name.empty()) {
      trace.lift();
      trace.line_to(kRight + 16, legend_y);
      trace.line_to(kRight + 44, legend_y);
      trace.mark(kRight + 30, legend_y);
      body += text_at(kRight + 52, legend_y + 4, series[i].name, "");
      width = std::max(width, kRight + 68 + kLetterWidth * series[i].name.size());
      legend_y += kLegendStep;
    }
    body += trace.svg();
  }
  if (left_out > 0) {
    body +=
        text_at(kLeft, kBottom + 60, fmt::format("Points that the axes cannot show: {}", left_out),
                "fill='#555' font-size='11'");
  }
  return fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0:.0f}' height='{1:.0f}' "
      "viewBox='0 0 {0:.0f} {1:.0f}' font-family='sans-serif' font-size='13'>\n"
      "<rect width='100%' height='100%' fill='white'/>\n{2}</svg>\n",
      width, std::max(kBottom + 70, legend_y), body);
}

void Plot::save(const std::filesystem::path& file) const { replace_file(file, {svg()}); }

}  // namespace sinew::support

// A module's settings, from text.
#pragma once

#include <sinew/fusion/catalog.h>

namespace sinew::fusion {

// Each failure is a std::invalid_argument.
class TextSettings final : public Settings {
 public:
  explicit TextSettings(const std::map<std::string, std::string>& given) : given_(given) {}

  double number(const std::string& name, std::optional<double> fallback, double lowest,
                double highest) override;
  int64_t integer(const std::string& name, std::optional<int64_t> fallback, int64_t lowest,
                  int64_t highest) override;
  std::string text(const std::string& name, std::optional<std::string> fallback) override;

  void refuse_unasked() const;

 private:
  template <class T>
  T parse(const std::string& name, std::optional<T> fallback, T lowest, T highest);

  const std::map<std::string, std::string>& given_;
  std::vector<std::string> asked_;
};

}  // namespace sinew::fusion

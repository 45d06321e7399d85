// The values of a JSON report.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace tram::cli {

/// Null, a truth value, a number, a string, a list or an object: Json::Object{{"host", name}, {"rates", doubles}}.
struct Json {
  using List = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;

  Json() = default;
  Json(bool truth) : value(truth) {}
  template <std::integral Integer>
  Json(Integer number) : value(static_cast<std::int64_t>(number)) {}
  Json(double number) : value(number) {}
  Json(std::string text) : value(std::move(text)) {}
  Json(const char* text) : value(std::string(text)) {}
  Json(Object object) : value(std::move(object)) {}
  template <class T>
  Json(const std::vector<T>& list) : value(List(list.begin(), list.end())) {}

  /// On one line. A number that is not finite becomes null, and a byte that is not UTF-8 becomes U+FFFD.
  [[nodiscard]] std::string dump() const;

  std::variant<std::nullptr_t, bool, std::int64_t, double, std::string, List, Object> value;
};

/// The number under this key, if the text is a JSON object that has one.
std::optional<double> number_field(const std::string& text, const std::string& key);

}  // namespace tram::cli

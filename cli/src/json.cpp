// The only file that includes nlohmann-json.
#include "json.hpp"

#include <nlohmann/json.hpp>

namespace tram::cli {
namespace {

using Native = nlohmann::ordered_json;

struct ToNative {
  template <class Plain>
  Native operator()(const Plain& plain) const {
    return plain;
  }
  Native operator()(const Json::List& list) const {
    Native result = Native::array();
    for (const Json& item : list) result.push_back(std::visit(*this, item.value));
    return result;
  }
  Native operator()(const Json::Object& object) const {
    Native result = Native::object();
    for (const auto& [key, item] : object) result[key] = std::visit(*this, item.value);
    return result;
  }
};

}  // namespace

std::string Json::dump() const {
  return std::visit(ToNative{}, value).dump(-1, ' ', false, Native::error_handler_t::replace);
}

std::optional<double> number_field(const std::string& text, const std::string& key) {
  const Native object = Native::parse(text, nullptr, false);
  const auto found = object.find(key);
  return found != object.end() && found->is_number() ? std::optional(found->get<double>()) : std::nullopt;
}

}  // namespace tram::cli

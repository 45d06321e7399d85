#include "summary.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "text.hpp"

namespace tram::cli {

void Summary::set(const std::string& key, const Json& value) { fields_.emplace_back(key, value); }

std::string Summary::json() const {
  Json::Object all = fields_;
  std::vector<std::string> warnings = printed_;
  warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
  all.emplace_back("warnings", warnings);
  return Json(std::move(all)).dump() + '\n';
}

std::string Summary::text() const {
  std::string text = format_table(lines_, 2);
  for (const std::string& paragraph : paragraphs_) text += (text.empty() ? "" : "\n") + paragraph;
  return detail::printable_lines(text);
}

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) return;
  refuse(std::string("cannot write to standard output: ") + std::strerror(errno));
}

void complain(const char* kind, const std::string& message) {
  std::fprintf(stderr, "%s: %s\n", kind, detail::printable_lines(message).c_str());
}

}  // namespace tram::cli

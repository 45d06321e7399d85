// What a command prints when it has succeeded: fields for --json, or text for people.
#pragma once

#include <string>
#include <vector>

#include "json.hpp"

namespace tram::cli {

class Summary {
 public:
  /// A field of the JSON report. It replaces an earlier one of that name.
  void set(const std::string& key, const Json& value);
  /// A labelled line for people.
  void line(const std::string& label, const std::string& text) { lines_.push_back({label, text}); }
  /// Whole lines for people, which follow the labelled ones after a gap.
  void paragraph(const std::string& text) { paragraphs_.push_back(text); }
  /// Goes to standard error, and into the field "warnings".
  void warn(const std::string& warning) { warnings_.push_back(warning); }
  /// The same for one that has been printed already.
  void record_warning(const std::string& warning) { printed_.push_back(warning); }

  /// Those that are still to be printed.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string text() const;

 private:
  Json::Object fields_;
  std::vector<std::vector<std::string>> lines_;
  std::vector<std::string> paragraphs_;
  std::vector<std::string> warnings_;
  std::vector<std::string> printed_;
};

/// Writes to standard output. Throws Error if that fails.
void print(const std::string& text);
/// Writes the kind, "error" or "warning", and the message to standard error.
void complain(const char* kind, const std::string& message);

}  // namespace tram::cli

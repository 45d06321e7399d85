// The files that this process was loaded from.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tram::detail {

/// A read-only view of a whole file. Throws Error.
class MappedFile {
 public:
  explicit MappedFile(const std::string& path);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  [[nodiscard]] std::string_view bytes() const { return bytes_; }

 private:
  std::string_view bytes_;
};

/// Sixteen hexadecimal digits that tell contents apart. They guard against accidents, not against forgery.
std::string fingerprint(std::string_view bytes);

/// The fingerprint of this program.
const std::string& own_build();

/// What the other nodes run.
class NodeProgram {
 public:
  /// An empty path stands for this program. Throws Error if another cannot be run.
  explicit NodeProgram(const std::string& path);

  [[nodiscard]] bool is_own() const { return is_own_; }
  [[nodiscard]] const std::string& path() const { return path_; }
  /// Without any folder.
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string build() const;
  /// The paths of its shared libraries. The file names are those by which the loader asks for them.
  [[nodiscard]] std::vector<std::string> libraries() const;

 private:
  bool is_own_;
  std::string path_;
};

}  // namespace tram::detail

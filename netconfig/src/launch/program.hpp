// The files that this process was loaded from.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tram::detail {

/// A path from which this process or a child can read or run this program, even if its file has since been replaced.
std::string own_program();
/// The program's name, without any folder.
std::string own_program_name();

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

/// The paths of the shared libraries in this process. The file names are those by which the loader asks for them.
std::vector<std::string> own_libraries();

}  // namespace tram::detail

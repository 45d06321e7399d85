// A file that appears whole or not at all.
#pragma once

#include <string>
#include <string_view>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

/// The bytes go to a file without a name (O_TMPFILE) in the target's folder, which the kernel removes however the
/// program ends. Where the file system has no such files, a hidden one stands in, from the first write on.
/// Standard output, pipes and devices cannot be replaced, and are written directly.
class OutputFile {
 public:
  enum class Method : unsigned char { best, hidden_file };

  explicit OutputFile(const std::string& path, Method method = Method::best);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The absolute path that publish() replaces, with links followed; empty for what is written directly.
  [[nodiscard]] const std::string& target() const { return target_; }

  void write(std::string_view bytes);
  /// After the first write: its descriptor, and a path by which other processes can open it. For other hosts, it gets
  /// its hidden name now.
  [[nodiscard]] int descriptor() const { return file_.get(); }
  std::string share(bool with_other_hosts);
  /// Does all that could fail for lack of space.
  void stage();
  /// Renames the staged file to the target.
  void publish();

 private:
  void create_hidden();
  void discard_hidden();
  template <class Create>
  void claim_hidden_name(Create create);

  std::string name_;
  std::string target_;
  std::string hidden_;
  Descriptor file_;
};

}  // namespace tram::detail

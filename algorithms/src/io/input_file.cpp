#include "io/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>

#include "io/message.hpp"

namespace tram::io {
namespace {

constexpr std::size_t head_bytes = 1 << 20;

std::string temporary_folder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

}  // namespace

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  struct stat status {};
  if (!file_ || ::fstat(file_.number(), &status) != 0) fail_system(name_, "cannot open");
  if (S_ISDIR(status.st_mode)) fail(name_, "is a folder, not a file");
  if (S_ISREG(status.st_mode) && status.st_size > 0) {
    start_ = ::lseek(file_.number(), 0, SEEK_CUR);
    size_ = status.st_size - start_;
  }
}

std::size_t InputFile::read_some(char* to, std::size_t size) {
  if (size_) return file_.read_some(to, size, name_);
  std::size_t got = head_.copy(to, size, head_position_);
  head_position_ += got;
  if (got == 0 && spool_) got = spool_.read_some(to, size, name_);
  if (got == 0 && !ended_) {
    got = file_.read_some(to, size, name_);
    ended_ = got == 0;
    if (keeping_) keep({to, got});
  }
  return got;
}

void InputFile::keep(std::string_view bytes) {
  if (!spool_ && head_.size() + bytes.size() <= head_bytes) {
    head_ += bytes;
    head_position_ = head_.size();
    return;
  }
  const std::string name = "the copy of " + name_ + " in " + temporary_folder() + " (TMPDIR)";
  if (!spool_) {
    std::string path = temporary_folder() + "/tram-XXXXXX";
    spool_ = Descriptor(::mkostemp(path.data(), O_CLOEXEC));
    if (!spool_) fail_system(name, "cannot create");
    ::unlink(path.c_str());
  }
  spool_.write_all(bytes, name);
}

void InputFile::rewind() {
  head_position_ = 0;
  const Descriptor& seekable = size_ ? file_ : spool_;
  if (seekable && ::lseek(seekable.number(), start_, SEEK_SET) < 0) fail_system(name_, "cannot read again");
}

}  // namespace tram::io

#include "formats/bytes/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "formats/bytes/message.hpp"

namespace tram::io {
namespace {

constexpr std::size_t head_bytes = 1 << 20;

std::string temporary_folder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

}  // namespace

std::optional<FileIdentity> identity_of(int descriptor) {
  struct stat s {};
  if (::fstat(descriptor, &s) != 0 || !S_ISREG(s.st_mode)) return std::nullopt;
  return FileIdentity{static_cast<std::int64_t>(s.st_ino),
                      s.st_size,
                      s.st_mtim.tv_sec,
                      s.st_mtim.tv_nsec,
                      s.st_ctim.tv_sec,
                      s.st_ctim.tv_nsec};
}

ScratchFile::ScratchFile(const std::string& original)
    : name("the copy of " + original + " in " + temporary_folder() + " (TMPDIR)"),
      path(temporary_folder() + "/tram-XXXXXX"),
      file(::mkostemp(path.data(), O_CLOEXEC)) {
  if (!file.is_open()) detail::fail_system(name, "cannot create");
}

ScratchFile::~ScratchFile() { ::unlink(path.c_str()); }

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (!file_.is_open() && errno == ENOENT)
    fail(ErrorCause::no_such_file, name_, "cannot open: " + std::generic_category().message(ENOENT));
  struct stat status {};
  if (!file_.is_open() || ::fstat(file_.get(), &status) != 0) detail::fail_system(name_, "cannot open");
  if (S_ISDIR(status.st_mode)) fail(name_, "is a folder, not a file");
  if (S_ISREG(status.st_mode) && status.st_size > 0) {
    start_ = ::lseek(file_.get(), 0, SEEK_CUR);
    size_ = status.st_size - start_;
  }
}

std::optional<RawArray> InputFile::raw() const {
  const auto identity = identity_of(file_.get());
  std::error_code error;
  const std::string path = std::filesystem::canonical(name_, error);
  if (!identity || error || start_ != 0) return std::nullopt;
  return RawArray{path, *identity};
}

std::size_t InputFile::read_some(char* to, std::size_t size) {
  if (size_) return detail::read_some(file_, to, size, name_);
  std::size_t got = head_.copy(to, size, head_position_);
  head_position_ += got;
  if (got == 0 && spool_.is_open()) got = detail::read_some(spool_, to, size, name_);
  if (got == 0 && !ended_) {
    got = detail::read_some(file_, to, size, name_);
    ended_ = got == 0;
    if (keeping_) keep({to, got});
    lost_some_ = lost_some_ || !keeping_;
  }
  return got;
}

void InputFile::keep(std::string_view bytes) {
  if (!spool_.is_open() && head_.size() + bytes.size() <= head_bytes) {
    head_ += bytes;
    head_position_ = head_.size();
    return;
  }
  if (!spool_.is_open()) {
    ScratchFile scratch(name_);
    spool_ = std::move(scratch.file);
    spool_name_ = scratch.name;
  }
  detail::write_all(spool_, bytes, spool_name_);
}

void InputFile::rewind() {
  if (lost_some_) fail(name_, "is a pipe, and cannot be read again; open it after the machine has started");
  head_position_ = 0;
  const detail::Descriptor& seekable = size_ ? file_ : spool_;
  if (seekable.is_open() && ::lseek(seekable.get(), start_, SEEK_SET) < 0)
    detail::fail_system(name_, "cannot read again");
}

}  // namespace tram::io

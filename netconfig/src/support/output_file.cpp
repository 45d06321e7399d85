#include "tram/netconfig/detail/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <filesystem>

#include "tram/netconfig/detail/files.hpp"

namespace tram::detail {
namespace {

namespace fs = std::filesystem;

std::string folder_of(const std::string& path) { return fs::path(path).parent_path(); }
std::string proc_path(const Descriptor& file) { return fmt::format("/proc/self/fd/{}", file.get()); }

// A link is written through, as the shell does, even if its target does not exist yet.
std::string resolve(const std::string& name) {
  std::error_code error;
  fs::path path = fs::absolute(name, error);
  for (int links = 0; links < 40 && fs::is_symlink(path, error); ++links) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  const fs::path folder = fs::canonical(path.parent_path(), error);
  if (error) fail_in_file(name, "cannot create: " + error.message());
  return folder / path.filename();
}

}  // namespace

OutputFile::OutputFile(const std::string& path, Method method) : name_(path == "-" ? "standard output" : path) {
  if (path == "-" || path == "/dev/stdout") {
    file_ = Descriptor(::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
    if (!file_.is_open()) fail_system(name_, "cannot write");
    return;
  }
  struct stat status {};
  const bool exists = ::stat(path.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) fail_system(name_, "cannot create");
  if (exists && S_ISDIR(status.st_mode)) fail_in_file(name_, "is a folder, not a file");
  if (exists && (!S_ISREG(status.st_mode) || path.starts_with("/dev/fd/") || path == "/dev/stderr")) {
    file_ = Descriptor(::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    if (!file_.is_open()) fail_system(name_, "cannot write");
    return;
  }
  if (exists && ::access(path.c_str(), W_OK) != 0) fail_system(name_, "cannot write");
  target_ = resolve(path);
  if (method == Method::best) {
    file_ = Descriptor(::open(folder_of(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
    if (file_.is_open() && ::access(proc_path(file_).c_str(), F_OK) == 0) return;
  }
  // Only a trial, so that a run which is killed during its work leaves nothing.
  create_hidden();
  discard_hidden();
}

OutputFile::~OutputFile() { discard_hidden(); }

template <class Create>
void OutputFile::claim_hidden_name(Create create) {
  static std::atomic<unsigned> serial;
  for (;;) {
    std::string path = fmt::format("{}/.tram-{}-{}.part", folder_of(target_), ::getpid(), serial++);
    if (create(path.c_str())) {
      hidden_ = std::move(path);
      return;
    }
    if (errno != EEXIST) fail_system(name_, "cannot create");
  }
}

void OutputFile::create_hidden() {
  struct stat old {};
  const mode_t mode = ::stat(target_.c_str(), &old) == 0 ? old.st_mode & 0777 : 0666;
  claim_hidden_name([&](const char* path) {
    file_ = Descriptor(::open(path, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode));
    return file_.is_open();
  });
}

void OutputFile::discard_hidden() {
  file_ = Descriptor();
  if (!hidden_.empty()) ::unlink(hidden_.c_str());
  hidden_.clear();
}

void OutputFile::write(std::string_view bytes) {
  if (!file_.is_open()) create_hidden();
  write_all(file_, bytes, name_);
}

std::string OutputFile::share(bool with_other_hosts) {
  if (with_other_hosts) stage();
  return hidden_.empty() ? fmt::format("/proc/{}/fd/{}", ::getpid(), file_.get()) : hidden_;
}

void OutputFile::stage() {
  if (target_.empty()) return;
  if (!file_.is_open()) create_hidden();
  if (struct stat old{}; ::stat(target_.c_str(), &old) == 0) {
    if (S_ISDIR(old.st_mode)) fail_in_file(name_, "is a folder, not a file");
    // The old group's rights must not pass to another group.
    const bool same_group = ::fchown(file_.get(), old.st_uid, old.st_gid) == 0 ||
                            ::fchown(file_.get(), static_cast<uid_t>(-1), old.st_gid) == 0;
    ::fchmod(file_.get(), old.st_mode & (same_group ? 0777 : 0707));
  }
  if (hidden_.empty()) {
    const std::string unnamed = proc_path(file_);
    claim_hidden_name(
        [&](const char* path) { return ::linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0; });
  } else if (::fdatasync(file_.get()) != 0 && errno != EINVAL) {  // NFS reports a full disk only now.
    fail_system(name_, "cannot write");
  }
}

void OutputFile::publish() {
  if (!target_.empty() && std::rename(hidden_.c_str(), target_.c_str()) != 0) fail_system(name_, "cannot replace");
  hidden_.clear();
  file_ = Descriptor();
}

}  // namespace tram::detail

// The cache has a folder for each content, named by its fingerprint, and holding one file under its usual name. A file
// appears by renaming, so runs that share a home directory cannot see half of one. What has not been used for 30 days
// is removed.
#include "install.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <stdexcept>
#include <vector>

#include "config/host_facts.hpp"
#include "program.hpp"

namespace tram::detail {

namespace {

std::string file_name(const std::string& path) { return std::filesystem::path(path).filename().string(); }

bool is_loader(const std::string& path) {
  return file_name(path).starts_with("ld-") || file_name(path).starts_with("ld64.");
}

/// The parts of the C library work only with one another and with their own loader.
bool belongs_to_c_library(const std::string& path) {
  const std::string stem = file_name(path).substr(0, file_name(path).find('.'));
  return is_loader(path) || stem == "libc" || stem == "libm" || stem == "libpthread" || stem == "libdl" ||
         stem == "librt";
}

/// The host answers, but this folder will not do.
class UnfitCache : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

constexpr const char* open_home_cache =
    R"(tram_cache=${XDG_CACHE_HOME:-$HOME/.cache}/tram; (umask 077; mkdir -p "$tram_cache") && )"
    R"([ -O "$tram_cache" ] && chmod 700 "$tram_cache")";

/// Other users may write in `parent`. They must neither have made the cache, nor be able to replace it, which the
/// sticky bit prevents.
std::string open_shared_cache(const char* parent) {
  return fmt::format(
      R"sh(tram_parent="{}"; tram_cache="$tram_parent/tram-cache-$(id -u)"; )sh"
      R"sh({{ [ -k "$tram_parent" ] || [ -O "$tram_parent" ]; }} && (umask 077; mkdir -p "$tram_cache") && )sh"
      R"sh([ ! -h "$tram_cache" ] && [ -O "$tram_cache" ] && chmod 700 "$tram_cache")sh",
      parent);
}

/// Its functions throw UnfitCache.
class Installer {
 public:
  /// The script sets $tram_cache, and succeeds if that is a private folder.
  Installer(RemoteShell& shell, const std::string& open_cache) : shell_(shell) {
    const auto opened = shell_.run(open_cache);
    cache_ = shell_.run(R"(printf %s "$tram_cache")").text;
    if (!opened.succeeded) throw UnfitCache(opened.text.empty() ? cache_ + " is not private" : one_line(opened.text));
    if (!runs_programs()) throw UnfitCache(cache_ + " is mounted noexec");
  }

  std::string install(const NodeProgram& original) {
    const std::string program = shell_quote(store(original.path(), original.name()));
    std::vector<std::string> libraries = original.libraries();
    const bool native = add_missing(program, libraries);
    std::string command = search_path() + program;
    if (!native) {
      // The host's C library is too old, or of another kind: bring everything, the loader included.
      std::string loader;
      for (const std::string& library : libraries) {
        const std::string copy = add_library(library);
        if (is_loader(library)) loader = shell_quote(copy);
      }
      command = fmt::format("{} --library-path {} {}", loader, shell_quote(folders_), program);
    }
    shell_.run(R"(find "$tram_cache" -mindepth 1 -maxdepth 1 -name '????????????????' -mtime +30 -exec rm -rf {} +)");
    return command;
  }

 private:
  /// A file system that is mounted noexec does not.
  bool runs_programs() {
    return shell_
        .run(R"(tram_trial="$tram_cache/trial-$$"; echo '#!/bin/sh' >"$tram_trial"; )"
             R"(if chmod 700 "$tram_trial"; then "$tram_trial"; tram_ran=$?; else tram_ran=0; fi; )"
             R"(rm -f "$tram_trial"; [ $tram_ran != 126 ])")
        .succeeded;
  }

  /// Returns the copy's path.
  std::string store(const std::string& path, const std::string& name) {
    const MappedFile file(path);
    const std::string folder = cache_ + "/" + fingerprint(file.bytes());
    std::string copy = folder + "/" + name;
    const std::string to = shell_quote(copy);
    const std::size_t size = file.bytes().size();
    const auto is_whole = [size](const std::string& word) { return fmt::format("[ $(wc -c <{}) = {} ]", word, size); };
    if (shell_.run(fmt::format("{} && touch {}", is_whole(to), shell_quote(folder))).succeeded) return copy;

    // If the file cannot be written, `cat` takes the rest of it, which the shell would otherwise read as commands.
    const std::string part = shell_quote(folder + "/part-" + random_name());
    const auto stored =
        shell_.run(fmt::format("head -c {0} | {{ mkdir -p {1} && cat >{2}; cat >/dev/null; }}; {3} && chmod 700 {2} && "
                               "mv -f {2} {4} || {{ rm -f {2}; rmdir {1} 2>/dev/null; false; }}",
                               size, shell_quote(folder), part, is_whole(part), to),
                   file.bytes());
    if (!stored.succeeded) {
      throw UnfitCache(fmt::format("cannot copy {} to {}: {}", name, cache_, one_line(stored.text)));
    }
    return copy;
  }

  std::string add_library(const std::string& path) {
    std::string copy = store(path, file_name(path));
    folders_.append(folders_.empty() ? "" : ":").append(copy, 0, copy.rfind('/'));
    return copy;
  }

  [[nodiscard]] std::string search_path() const {
    if (folders_.empty()) return {};
    return fmt::format(R"(env LD_LIBRARY_PATH={}"${{LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}}" sh -c 'exec "$@"' sh )",
                       shell_quote(folders_));
  }

  /// Copies libraries, and takes them off the list, until the host's loader is content. False if it cannot be.
  bool add_missing(const std::string& program, std::vector<std::string>& libraries) {
    while (!libraries.empty()) {
      const auto listed = shell_.run(fmt::format("LC_ALL=C {}ldd {} </dev/null", search_path(), program));
      if (listed.text.find("not found") == std::string::npos) return listed.succeeded;
      const auto missing = std::partition(libraries.begin(), libraries.end(), [&](const std::string& library) {
        // A library may be absent, or older than the program needs.
        return listed.text.find(fmt::format("\t{} => not found", file_name(library))) == std::string::npos &&
               listed.text.find(fmt::format("/{}: version ", file_name(library))) == std::string::npos;
      });
      if (missing == libraries.end() || std::any_of(missing, libraries.end(), belongs_to_c_library)) return false;
      std::for_each(missing, libraries.end(), [this](const std::string& library) { add_library(library); });
      libraries.erase(missing, libraries.end());
    }
    return true;
  }

  RemoteShell& shell_;
  std::string cache_;
  std::string folders_;  ///< Those of the copied libraries, as a search path.
};

}  // namespace

std::string install_program(RemoteShell& shell, const NodeProgram& program) {
  std::vector<std::string> reasons;
  for (const std::string& open_cache : {std::string(open_home_cache), open_shared_cache("/var/tmp"),
                                        open_shared_cache("${TMPDIR:-/tmp}"), open_shared_cache("/tmp")}) {
    try {
      return Installer(shell, open_cache).install(program);
    } catch (const UnfitCache& unfit) {
      if (std::ranges::count(reasons, std::string(unfit.what())) == 0) reasons.emplace_back(unfit.what());
    }
  }
  throw Error(ErrorKind::launch, fmt::format("it has no private cache for the program ({}): set the host's 'program', "
                                             "or XDG_CACHE_HOME in its environment",
                                             fmt::join(reasons, "; ")));
}

}  // namespace tram::detail

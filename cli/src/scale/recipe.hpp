// The command line of each run of a study.
#pragma once

#include "job.hpp"
#include "scale/trial.hpp"

namespace tram::cli::scale {

/// The words after "--", with the machine's flags from either side of it, and one more that sets the processors.
/// That one is left out if the user's flags have {p} in them.
class Recipe {
 public:
  /// Throws Error if the command does not exist, or fixes what the study must vary.
  explicit Recipe(const Job& job);

  [[nodiscard]] Words words(Index size, int processors) const;
  [[nodiscard]] bool is_simulated() const { return simulated_; }
  [[nodiscard]] std::vector<int> default_processors() const;
  /// What runs, and on what, for people.
  [[nodiscard]] std::string subject() const;
  [[nodiscard]] std::string machine() const;
  /// Why times on this many processors may mislead, if they may.
  [[nodiscard]] std::optional<std::string> doubt(int processors) const;

 private:
  void separate_flags(const Words& words, Words* others);
  void check() const;
  [[nodiscard]] bool sets_processors() const;
  [[nodiscard]] bool mentions(std::string_view placeholder) const;

  Words command_;
  std::map<std::string, std::string> flags_;
  std::string varied_;
  bool own_program_ = false;
  bool simulated_ = false;
};

}  // namespace tram::cli::scale

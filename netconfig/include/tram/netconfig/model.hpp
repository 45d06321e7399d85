// Machines that exist only in simulation (Brent, sections 3 and 4.2).
#pragma once

#include <cstdint>
#include <string>

namespace tram {

/// A modelled machine. Each processor is a worker. docs/observing.md gives the rules of time.
struct Model {
  /// How the processors are connected. With `complete`, each has one link to a switch that joins them all.
  enum class Shape : unsigned char { complete, linear, ring, grid, torus, hypercube, tree };
  /// Whether a message is received whole at each processor on its way, or streams through them.
  enum class Routing : unsigned char { store_and_forward, wormhole };

  Shape topology = Shape::complete;     ///< The links between processors.
  int processors = 4;                   ///< From 1 to 16384. Grids and tori are numbered row by row.
  int rows = 0;                         ///< Of a grid or torus; 0 makes it as square as possible.
  double rate = 1e9;                    ///< Operations a second on each processor.
  double c0 = 1e-6;                     ///< Seconds to start a message.
  double c1 = 1e-8;                     ///< Seconds for a link to carry a word of 8 bytes.
  Routing routing = Routing::wormhole;  ///< The way of a message over several links.
  int threads = 1;  ///< The processors of a node, which share its memory and its links. The topology joins the nodes.
  // Slower kinds of work, in operations a second. 0 means `rate`.
  double thin_rate = 0;    ///< A large product whose inner dimension is thin_side.
  double small_rate = 0;   ///< A product of two squares of small_side.
  double vector_rate = 0;  ///< A matrix times a vector. If it is given, copying a word costs as much as four of these.

  static constexpr int thin_side = 32;
  static constexpr int small_side = 16;
};

/// The model given by a comma-separated list of model files and `key=value` settings, of which later ones win:
/// "cluster.model,processors=64". The keys are the names of Model's members. Throws Error, naming the mistake.
Model read_model(const std::string& description);
/// The contents of a model file.
std::string model_text(const Model& model);

/// A run in virtual time. It is exactly repeatable.
struct Simulation {
  Model model;                  ///< The machine.
  std::uint64_t seed = 0;       ///< 0 follows the model exactly; others perturb the order of processes and messages.
  std::uint64_t schedules = 0;  ///< If positive, tram::run tries this many seeds after `seed`, until one fails.
};

}  // namespace tram

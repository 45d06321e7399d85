// What the solvers are written with, without the solvers.
#pragma once

#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/grid/panels.hpp"
#include "tram/algorithms/grid/reflectors.hpp"
#include "tram/algorithms/grid/transfer.hpp"
#include "tram/algorithms/local/lapack.hpp"
#include "tram/algorithms/local/rotations.hpp"
#include "tram/algorithms/local/rows.hpp"
#include "tram/algorithms/matrix/checks.hpp"
#include "tram/algorithms/matrix/elementwise.hpp"
#include "tram/algorithms/matrix/frame.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/algorithms/matrix/operations.hpp"
#include "tram/algorithms/names.hpp"

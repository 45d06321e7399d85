// All of Tram.
#pragma once

#include "tram/algorithms/collectives.hpp"
#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/generator.hpp"
#include "tram/algorithms/io_options.hpp"
#include "tram/algorithms/io_reader.hpp"
#include "tram/algorithms/io_writer.hpp"
#include "tram/algorithms/layout.hpp"
#include "tram/algorithms/matrix.hpp"
#include "tram/algorithms/multiply.hpp"
#include "tram/algorithms/qr.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/algorithms/solve.hpp"
#include "tram/algorithms/svd.hpp"
#include "tram/algorithms/tournament.hpp"
#include "tram/netconfig.hpp"

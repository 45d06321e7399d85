// Processes, channels and networks: all of Tram but the linear algebra. Link Tram::netconfig, which needs no BLAS.
#pragma once

#include "tram/channels/alt.hpp"
#include "tram/channels/barrier.hpp"
#include "tram/channels/channel.hpp"
#include "tram/channels/serialize.hpp"
#include "tram/netconfig/machine.hpp"
#include "tram/netconfig/map.hpp"
#include "tram/netconfig/model.hpp"
#include "tram/netconfig/network.hpp"
#include "tram/netconfig/options.hpp"
#include "tram/netconfig/resident.hpp"
#include "tram/netconfig/run.hpp"
#include "tram/netconfig/topology.hpp"
#include "tram/netconfig/wiring.hpp"
#include "tram/runtime/error.hpp"
#include "tram/runtime/process.hpp"
#include "tram/runtime/time.hpp"

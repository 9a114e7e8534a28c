//! Tests of the exact geometry, against brute force that shares no code with it.

mod brute;
mod dialects;
mod hulls;
mod integrality;
mod lifts;
mod outside;
mod readers;
mod regions;
mod symmetry;
mod unimodular;

"""The parts of export=clips: choosing events, cutting footage, 3D replays and the reel."""

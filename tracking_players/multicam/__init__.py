"""3D tracks from several fixed cameras, after Volkova, Romanov and Bychkov."""

"""Files in, validated immutable values out."""

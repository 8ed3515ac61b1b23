"""Syntax trees and facts in; one typed, checked problem out."""

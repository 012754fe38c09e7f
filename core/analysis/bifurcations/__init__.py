"""Where do equilibria and cycles appear, meet and change their stability?"""

--  RM A.4.5: building, taking apart and comparing.
package Ada.Strings.Unbounded is
   type Unbounded_String is private;
   Null_Unbounded_String : constant Unbounded_String;

   function To_Unbounded_String (Source : String) return Unbounded_String;
   function To_String (Source : Unbounded_String) return String;
   procedure Set_Unbounded_String (Target : out Unbounded_String; Source : String);

   function Length (Source : Unbounded_String) return Natural;
   function Element (Source : Unbounded_String; Index : Positive) return Character;
   function Slice (Source : Unbounded_String; Low : Positive; High : Natural) return String;

   function Index (Source : Unbounded_String; Pattern : String; Going : Direction := Forward)
     return Natural;
   function Trim (Source : Unbounded_String; Side : Trim_End) return Unbounded_String;

   pragma Lacks (Count, Delete, Find_Token, Free, Head, Index_Non_Blank, Insert, Overwrite,
                 Replace_Element, Replace_Slice, String_Access, Tail, Translate, Unbounded_Slice);

   procedure Append (Source : in out Unbounded_String; New_Item : Unbounded_String);
   procedure Append (Source : in out Unbounded_String; New_Item : String);
   procedure Append (Source : in out Unbounded_String; New_Item : Character);

   function "&" (Left, Right : Unbounded_String) return Unbounded_String;
   function "&" (Left : Unbounded_String; Right : String) return Unbounded_String;
   function "&" (Left : String; Right : Unbounded_String) return Unbounded_String;
   function "&" (Left : Unbounded_String; Right : Character) return Unbounded_String;
   function "&" (Left : Character; Right : Unbounded_String) return Unbounded_String;

   function "=" (Left, Right : Unbounded_String) return Boolean;
   function "=" (Left : Unbounded_String; Right : String) return Boolean;
   function "=" (Left : String; Right : Unbounded_String) return Boolean;
   function "<" (Left, Right : Unbounded_String) return Boolean;
   function "<=" (Left, Right : Unbounded_String) return Boolean;
   function ">" (Left, Right : Unbounded_String) return Boolean;
   function ">=" (Left, Right : Unbounded_String) return Boolean;
private
   --  Strings share a buffer, each being a prefix of it. A character never changes once it is
   --  used, so only a string that reaches the end of the used part can grow in place.
   type Buffer (Capacity : Natural) is record
      Used : Natural := 0;
      Text : String (1 .. Capacity);
   end record;
   type Buffer_Access is access Buffer;

   type Unbounded_String is record
      Shared : Buffer_Access;
      Length : Natural := 0;
   end record;

   Null_Unbounded_String : constant Unbounded_String := (null, 0);
end Ada.Strings.Unbounded;
